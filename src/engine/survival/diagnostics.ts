// The diagnostics of the methods for times to an event, and for treatment over time.

import type { Level } from "../../data/column.js";
import type { JointEstimate, WaldTest } from "../post/contrasts.js";
import type { Estimate } from "../result.js";

export type AtTime<Entry = Estimate> = { at: number } & Entry;

export interface ArmCurve {
  level: Level;
  /** The joint intervals are a band that holds at all times together. */
  points: AtTime<JointEstimate>[];
  atRisk: number[];
  /** The same curve by other estimators, which need not be monotone. */
  comparators: Record<string, number[]>;
  /** When the curve, and the ends of its band, first reach each share of events. Absent if not by the horizon. */
  quantiles: { share: number; time?: number; low?: number; high?: number }[];
  steps: number;
  converged: boolean;
  /** At each time, the mean of the influence function, and how near zero it had to come. */
  scores: number[];
  limits: number[];
  /** The least chance of being in the arm and uncensored, and the share of such chances that were floored. */
  leastChance: number;
  flooredShare: number;
}

export interface SurvivalCurves {
  /** The control comes first. */
  arms: ArmCurve[];
  difference: AtTime<JointEstimate>[];
  ratio: AtTime<JointEstimate>[];
}

export interface HazardsReport {
  /** By arm, the control first. */
  events: number[];
  atRiskAtHorizon: number[];
  /** Of the lasso on all the rows, whose penalty is for times as shares of the horizon. */
  lambda?: number;
  selected?: { term: string; estimate: number }[];
  /** The share of the controls' weighted person-time with no treated row at risk to compare. */
  droppedShare: number;
  /** The paper's equation 33. Large values mean poor overlap. Absent if no treated row of some fold reaches the horizon. */
  magnitude?: number;
  /** The treated arm's adjusted cumulative hazard less the control's. A constant effect makes it a line. */
  cumulative: { at: number; difference: number }[];
}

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

export interface PeriodBalance {
  period: number;
  followers: number;
  effectiveSampleSize: number;
  largestWeight: number;
  /** The constants K on the selected columns, and on the rest. */
  tightness: number[];
  selected: { term: string; estimate: number }[];
  /** The largest gap from the target, in standard deviations, under equal weights and under these. */
  imbalanceBefore: number;
  imbalanceAfter: number;
}

export interface HistoryReport {
  /** How many periods are set. */
  length: number;
  /** The reference comes first. */
  paths: { history: number[]; periods: PeriodBalance[] }[];
  /** Of the effect, with both kinds of interval. */
  normal: Estimate;
  robust: Estimate;
}

export interface StepReport {
  period: number;
  /** Each regime's followers, the reference first; and the same at each value of a discrete modifier. */
  followers: number[];
  byModifier?: number[][];
  flooredShare: number;
  epsilon: number[];
}

export interface ModifierReport {
  modifier: string;
  coefficients: Estimate[];
  /** At each value, or for a numeric modifier at its deciles: each regime's fitted mean, the reference first, and their odds ratio. */
  values: { at: Level; means: number[]; oddsRatio: Estimate }[];
  /** Against one odds ratio at all values. The adjusted p-value is Benjamini and Hochberg's, over the modifiers. */
  test: WaldTest & { adjustedPValue: number };
  /** The largest log odds ratio less the least. It is not normal under the null, so it has no test. */
  range: { estimate: number; stdError: number };
}

export interface TimeDiagnostics {
  survival?: SurvivalCurves;
  hazards?: HazardsReport;
  cure?: CureReport;
  panel?: { units: number; periods: number[] };
  histories?: HistoryReport[];
  /** Of the first modifier. `largestScore` is the mean of its influence function, in standard errors. */
  sequential?: { steps: StepReport[]; largestScore: number };
  modification?: ModifierReport[];
}
