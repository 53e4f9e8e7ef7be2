import type { Level } from "../../../data/column.js";
import type { PartialFit } from "../../../post/sensitivity.js";
import type { Estimate } from "../../../stats/estimate.js";

/** The values of one fixed effect. */
export interface FixedEffectValues {
  name: string;
  levels: Level[];
  values: number[];
  /** For an effect with a trend. Its `values` are then those at a trend of zero. */
  slopes?: number[];
}

export interface FirstStage {
  treatment: string;
  /** The robust Wald statistic over its degrees of freedom; with several treatments, conditional on the others. */
  F: number;
  /** Of Montiel Olea and Pflueger (2013), for one treatment. */
  effectiveF?: number;
  /** The instruments' coefficients. */
  estimates: Estimate[];
}

export interface WaldTest {
  terms: string[];
  F: number;
  /** The numerator's, and the denominator's unless the test is by χ². */
  degreesOfFreedom: number[];
  pValue: number;
}

export interface RegressionDiagnostics {
  /** The terms of the treatments, which come first among the estimates. */
  treatmentTerms: string[];
  /** The reference level of each categorical term. */
  references: Record<string, Level>;
  /** The terms that were left out, as collinear or absorbed. */
  droppedTerms: string[];
  /** `connectedSets` counts the sets of levels that rows link to the first effect's. */
  fixedEffects: { name: string; levels: number; connectedSets?: number }[];
  /** The rows less all parameters, fixed effects included. */
  residualDegreesOfFreedom: number;
  /** For least squares. */
  r2?: number;
  adjustedR2?: number;
  withinR2?: number;
  partialFit?: PartialFit;
  /** For Poisson and logit, each treatment's rate ratio or odds ratio. */
  ratios?: Estimate[];
  firstStage?: FirstStage[];
  overidentification?: {
    test: "Hansen" | "Sargan";
    statistic: number;
    degreesOfFreedom: number;
    pValue: number;
  };
  jointTest?: WaldTest;
}

declare module "../../../engine/result.js" {
  interface Fitted {
    /** Of `regression`. */
    fixedEffects?: FixedEffectValues[];
  }
}
