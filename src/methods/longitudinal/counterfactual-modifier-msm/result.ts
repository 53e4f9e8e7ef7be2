import type { Level } from "../../../data/column.js";
import type { WaldTest } from "../../../stats/contrasts.js";
import type { Estimate } from "../../../stats/estimate.js";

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

export interface CounterfactualModifierMsmDiagnostics {
  panel: { units: number; periods: number[] };
  /** Of the first modifier. `largestScore` is the mean of its influence function, in standard errors. */
  sequential: { steps: StepReport[]; largestScore: number };
  modification?: ModifierReport[];
}
