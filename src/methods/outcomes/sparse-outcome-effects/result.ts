import type { JointEstimate } from "../../../stats/contrasts.js";

export interface JointTest {
  /** τ̂ᵀV⁻¹τ̂, and the number of outcomes in it. */
  statistic: number;
  degreesOfFreedom: number;
  /** Of the F reference. */
  denominatorDegrees?: number;
  pValue: number;
}

export interface SelectedOutcome {
  outcome: string;
  /** The penalty at which it entered, and its coefficient from there on. */
  lambda?: number;
  path?: { lambda: number; coefficient: number }[];
}

export interface SelectionReport {
  /** The outcomes that there were to choose from. */
  candidates: number;
  /** For no effect on any outcome. */
  pValue: number;
  /** The rest of these describe a single split. In order of entry. */
  selected?: SelectedOutcome[];
  lambda?: number;
  test?: JointTest;
  /** Rows by arm, the control first. */
  selectionRows?: number[];
  testRows?: number[];
  /** The one with the least weighted residual sum of squares, over the rows, is chosen. */
  resolutions?: { name: string; residualSquares: number; chosen: boolean }[];
  /** With several splits, each outcome that was ever selected, the most significant first. */
  overSplits?: { outcome: string; frequency: number; pValue: number }[];
  /** Each of "outcomes" tested on all the rows; the most significant. */
  bonferroni?: { outcome: string; pValue: number }[];
}

export interface SparseOutcomeEffectsDiagnostics {
  selection: SelectionReport;
  /** The estimates with intervals and p-values that hold together. */
  joint?: JointEstimate[];
}
