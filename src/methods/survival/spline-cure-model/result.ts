import type { Level } from "../../../data/column.js";
import type { AtTime } from "../shared/result.js";

export interface CureReport {
  counts: { exact: number; interval: number; censored: number; late: number };
  knots: number[];
  /** Of the M-splines, at `baselineAt`. One that nobody's time at risk touches is absent. */
  coefficients: { estimate?: number; isAtFloor: boolean }[];
  /** Of the log hazard ratios and then the coefficients that are present. */
  covariance: number[][];
  logLikelihood: number;
  steps: number;
  landmark: number;
  /** The covariates' values for the baseline: zero, unless that is far outside the data. */
  baselineAt?: "zero" | "means";
  /** At those: the hazard, and its integral from the landmark. */
  hazard: AtTime[];
  increments: AtTime[];
  /** Of those event-free at the landmark, averaged over the sample: as it is, or with everyone in each arm. */
  survival: { level?: Level; points: AtTime[] }[];
  atRisk: number[];
}

export interface SplineCureModelDiagnostics {
  cure: CureReport;
}
