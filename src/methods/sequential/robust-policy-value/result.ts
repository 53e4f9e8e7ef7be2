export interface PolicyBound {
  /** Λ; its mean, if it varies by row. */
  densityRatio: number;
  side: "worst" | "best";
  estimate: number;
  stdError: number;
  /** One-sided, at the result's level. */
  limit: number;
  /** From the fitted values alone, and from the weights alone. */
  plugIn: number;
  weighted: number;
  converged: boolean;
  /** For each fold, the change at each iteration. */
  changes: number[][];
  /** On held-out rows. Both means should be near 1, unless episodes end. */
  meanTilt: number;
  meanWeight: number;
  largestWeight: number;
  negativeShare: number;
  effectiveSampleSize: number;
}

export interface RobustPolicyValueDiagnostics {
  policyBounds: PolicyBound[];
}
