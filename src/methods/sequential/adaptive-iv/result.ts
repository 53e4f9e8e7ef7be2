import type { SequenceReport } from "../shared/result.js";

export interface ExperimentReport {
  scoredRows: number;
  /** Units that were assigned and are not yet counted, and the id of the first of them. */
  pending: number;
  waitingFor?: number;
  /** The units that the current models were trained on. */
  trainedOn: number;
  /** The share treated among the encouraged, and among the others. */
  uptake?: { encouraged: number; others: number };
  /** The rest describe the scored units. */
  plugIn?: number;
  compliance?: number;
  flooredShare?: number;
  clippedShare?: number;
  largestWeight?: number;
  /** Among the latest units, the mean chance of encouragement along the covariate that moves it most. */
  allocation?: { covariate: string; points: { value: number; propensity: number }[] };
}

export interface AdaptiveIvDiagnostics {
  experiment: ExperimentReport;
  sequence?: SequenceReport;
}
