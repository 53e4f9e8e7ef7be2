/** The estimate after `n` scored rows, and the ends of the confidence sequence there. */
export interface Look {
  n: number;
  estimate: number;
  stdError: number;
  low: number;
  high: number;
}

export interface SequenceReport {
  /** An interval that holds at every look together, and so after any stopping rule. */
  low: number;
  high: number;
  rho: number;
  /** The count of scored rows when a stopping rule first held. */
  stoppedAt?: number;
  history: Look[];
}
