import type { SequenceReport } from "../shared/result.js";

export interface StreamReport {
  scoredRows: number;
  /** The rest are absent until some rows are scored. */
  plugIn?: number;
  correction?: number;
  epsilon?: number;
  /** Mean squared errors, each on rows that its model had not yet seen. */
  outcomeError?: number;
  treatmentError?: number;
  clippedShare?: number;
}

export interface OnlineAteDiagnostics {
  stream: StreamReport;
  sequence?: SequenceReport;
}
