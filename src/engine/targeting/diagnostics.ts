// The diagnostics of the targeted methods.

import type { Level } from "../../data/column.js";
import type { JointEstimate, WaldTest } from "../post/contrasts.js";
import type { Estimate } from "../result.js";
import type { TargetingReport } from "./engine.js";

export interface Comparator {
  estimator: string;
  /** Absent for the headline. */
  term?: string;
  estimate: number;
  stdError?: number;
}

export interface Subgroup {
  subgroup: string;
  /** By arm, the control first. Events are counted for an outcome of zeros and ones. */
  rows: number[];
  events?: number[];
  minPropensity: number;
  /** Each kind's joint intervals hold over the subgroups. A ratio is absent where it is undefined. */
  means: JointEstimate[];
  difference: JointEstimate;
  ratio?: JointEstimate;
  oddsRatio?: JointEstimate;
  /** The difference by the untargeted plug-in, by augmented weighting, and by weighting alone. */
  comparators: Comparator[];
}

/** One set of inverse weights, over the rows that carry them. */
export interface InverseWeights {
  of: string;
  rows: number;
  /** The least, the quartiles and the most. */
  quantiles: number[];
  effectiveSampleSize: number;
  clippedRows: number;
}

export interface Censoring {
  /** By period if there are any; the counts are by arm. */
  cells: { period?: Level; inWindow: boolean; rows: number[]; censored: number[] }[];
  rowsInWindow: number;
  minObservation: number;
  /** By arm, the weighted share with no outcome. */
  shares: number[];
  /** How far censored outcomes must lie from their predictions to cancel the effect. Absent if no shift can. */
  tippingPoints: { treated?: number; both?: number };
  stdErrors: { sandwich: number; jackknife?: number };
  leaveOneOut?: number[];
}

export interface RiskModel {
  treatment: string;
  /** Log risk ratios for each unit of treatment, with the modifiers in their own units. */
  coefficients: Estimate[];
  covariance: number[][];
  /** At each modifier's least, quartiles and most, with the others at their means. */
  ratios: (Estimate & { at: number })[];
  /** Against a ratio that no modifier changes. */
  modification?: WaldTest;
  shareAboveOne?: number;
  condition: number;
  residualVariance?: number;
  propensityRange?: number[];
}

export interface PenaltyStep {
  lambda: number;
  estimate: number;
  terms: number;
  variationNorm: number;
}

export interface Interval {
  confLow: number;
  confHigh: number;
}

export interface TargetedDiagnostics {
  inverseWeights?: InverseWeights[];
  /** The transported effects under the other "target". */
  otherTarget?: Estimate[];
  censoring?: Censoring;
  riskModels?: RiskModel[];
  /** The estimates with intervals and p-values that hold together. */
  joint?: JointEstimate[];
  /** For each treatment, its bins, and the communities in each: as observed, and under each policy. */
  exposures?: {
    treatment: string;
    cuts: number[];
    observed: number[];
    underPolicies: number[][];
    sharesOutside: number[];
  }[];
  halBootstrap?: {
    lambda: number;
    plateauLambda: number;
    path: (PenaltyStep & { width: number })[];
    wald: Interval;
    plain: Interval;
    /** At the plateau. */
    draws: number[];
    bias: number;
    standardDeviation: number;
    failedDraws: number;
  };
  undersmoothing?: {
    /** From the cross-validated penalty down. */
    path: (PenaltyStep & { scoreRatio: number })[];
    chosen: number;
    criterionMet: boolean;
    tasks: number;
    /** √n times the mean of the influence function, in the outcome's units. */
    scaledScore: number;
    coefficients: { term: string; estimate: number }[];
  };
  /** Of the first repeat, as are the comparators. */
  targeting?: TargetingReport[];
  /** The headline by other estimators, on the same fits. */
  comparators?: Comparator[];
  /** The variance's interval before it is cut at zero. */
  waldInterval?: Interval;
  cdf?: {
    criticalValue: number;
    points: ({ at: number; bandwidth: number; rowsInWindow: number } & JointEstimate)[];
  };
  subgroups?: Subgroup[];
  /** Against one effect in all the subgroups. */
  homogeneity?: WaldTest;
  adjustment?: { pieces?: number; strata?: { from: number; to: number; rows: number[] }[] };
  /** The direct effect if the outcome's regression is off by each size of deviation. */
  deviations?: ({ size: number } & Pick<Estimate, "estimate"> & Partial<Estimate>)[];
}
