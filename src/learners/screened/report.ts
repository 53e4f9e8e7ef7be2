export interface CodeReport {
  code: string;
  source: string;
  cases: number;
  controls: number;
  /** The Bayesian risk ratio; absent if either count is zero. */
  ratio?: number;
  /** Absent for a code that was kept. */
  droppedBy?: "ratio" | "prevalence" | "lasso";
}

export interface Area {
  auc: number;
  stdError: number;
  confLow: number;
  confHigh: number;
}

export interface Screening {
  candidates: {
    learner: string;
    ratio?: number;
    codes: number;
    weight: number;
    auc: number;
    logLoss: number;
  }[];
  validationAuc: number;
  /** On rows that no step saw, with a 95% interval. Each comparator's difference is the ensemble's area less its own. */
  test?: Area & {
    rows: number;
    logLoss: number;
    /** The share of cases found at each fiftieth of the controls. */
    roc: number[];
    comparators: { model: string; auc: number; difference: Area }[];
  };
  /** At the widest ratio. */
  codes: CodeReport[];
}
