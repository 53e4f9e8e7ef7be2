export interface LearnedScore {
  /** The weights sum to one. The score is the sum of each item times its coefficient. */
  items: { item: string; weight: number; coefficient: number }[];
  /** On the held-out units if there are any, and otherwise on those that it was learned from. */
  times: {
    time: number;
    /** The partial correlation with the treatment, and with each earlier one. */
    correlation: number;
    earlier: { treatment: string; correlation: number; pValue: number }[];
  }[];
  /** With each score before it, averaged over times. */
  similarities: number[];
  iterations: number;
  converged: boolean;
}

export interface ScoresReport {
  status: "accepted" | "abstained" | "forced";
  /** Absent, with no scores, after abstaining. */
  lambda?: number;
  /** Cross-validated. `pValue` is the geometric mean of each score's smallest, for confounding. */
  penalties: { lambda: number; correlation: number; pValue: number }[];
  scores: LearnedScore[];
  learningUnits: number;
  heldOutUnits: number;
}

export interface LearnOutcomeScoresDiagnostics {
  scoring: ScoresReport;
}
