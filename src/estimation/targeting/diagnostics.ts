// The diagnostics of the targeted methods.

import type { TargetingReport } from "./engine.js";

/** One set of inverse weights, over the rows that carry them. */
export interface InverseWeights {
  of: string;
  rows: number;
  /** The least, the quartiles and the most. */
  quantiles: number[];
  effectiveSampleSize: number;
  clippedRows: number;
}

export interface TargetedDiagnostics {
  /** For a method that weighs by more than one propensity. */
  inverseWeights?: InverseWeights[];
  /** Of the first repeat, as are the comparators. */
  targeting: TargetingReport[];
}
