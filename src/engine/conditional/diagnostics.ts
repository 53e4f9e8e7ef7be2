// The diagnostics of the methods that model conditional effects.

import type { Level } from "../../data/column.js";
import type { CalibrationTest } from "../post/calibration-test.js";
import type { WaldTest } from "../post/contrasts.js";
import type { Estimate } from "../result.js";

export interface Heterogeneity {
  /** Of the model's effects at the rows. Noise widens this spread, and smoothing narrows it. */
  percentiles: { percent: number; effect: number }[];
  unidentifiedRows?: number;
  /** A forest's shares of the gain of all splits. Noise gets a share too. */
  splitImportance?: { feature: string; share: number }[];
  calibration?: CalibrationTest;
}

export interface LocalFits {
  medianNeighbours: number;
  /** The penalised terms in a local regression of the outcome. */
  meanSupport: number;
  /** Rows whose fit did not converge, and those whose neighbours all had one treatment. */
  unconvergedRows: number;
  rowsWithoutOverlap: number;
}

/** How well one arm's conditional quantile or risk was learned. */
export interface TailReport {
  level: Level;
  /** The probability, or for a risk the divergence. */
  at: number;
  /** The out-of-fold share of the arm's outcomes at or below the quantile. */
  shareBelow?: number;
  /** The median effective number of rows beyond it. */
  tailSize?: number;
  /** Rows whose density, or whose risk's scale, was raised to its floor. */
  flooredRows?: number;
}

export interface Bounds {
  oddsRatio: number;
  /** On the average effect, and an interval for the whole range between them. */
  lower: number;
  upper: number;
  confLow: number;
  confHigh: number;
  armMeans: { level: Level; lower: number; upper: number }[];
  /** The shares of rows whose bounds are both positive, both negative, or neither. */
  treat: number;
  withhold: number;
  defer: number;
  /** The shares whose raw bounds crossed each other, or failed to hold those of a smaller odds ratio. */
  crossed: number;
  unnested: number;
}

export interface BiasCorrection {
  observationalRows: number;
  experimentRows: number;
  /** The average effect that the observational rows alone suggest. */
  observational: Estimate;
  /** Errors and the test hold the nuisance fits fixed. A penalised fit has neither. */
  coefficients: (Pick<Estimate, "term" | "estimate"> & Partial<Estimate>)[];
  test?: WaldTest;
  lambda?: number;
  /** (Σw²)² / Σw⁴, for w = compliance × the instrument's variance. */
  effectiveSampleSize: number;
  conditionNumber?: number;
  /** In fifths by compliance. A mean residual far from zero means that the bias model does not fit. */
  byCompliance: { compliance: number; residual: number; stdError: number }[];
  extrapolatedRows: number;
}

/** Rows at or under the threshold go `below`. A leaf's rows and effect are the held-out ones. */
export type PolicyNode =
  | { modifier: string; threshold: number; below: PolicyNode; above: PolicyNode }
  | { treat: boolean; rows: number; effect?: Estimate };

export interface ConditionalDiagnostics {
  heterogeneity?: Heterogeneity;
  localFits?: LocalFits;
  tails?: TailReport[];
  /** For each term, the largest share of its score's variance that one row holds. */
  largestShares?: number[];
  bounds?: Bounds[];
  /** How far leaving out a measured covariate moves the odds of treatment, over the rows. */
  benchmarks?: { covariate: string; median: number; percentile95: number }[];
  correction?: BiasCorrection;
  policy?: { tree: PolicyNode; shareTreated: number; searchRows: number; heldOutRows: number };
}
