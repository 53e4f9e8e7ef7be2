export interface KernelReport {
  lambda: number;
  rank: number;
  /** The share of the kernel's trace that this rank leaves out. */
  truncation: number;
  converged: boolean;
  /** Round 0 is the initial fit. */
  rounds: { estimate: number; change?: number; logLikelihood?: number }[];
  /** The share of updated chances outside 0.01 to 0.99. */
  extremeShare: number;
  /** The influence function's mean would be zero after a perfect debiasing. */
  targets: {
    term: string;
    initial: number;
    meanInfluenceBefore: number;
    meanInfluenceAfter: number;
  }[];
  /** Each regime's chance of the outcome, in groups of rows along a covariate. */
  curves?: {
    covariate: string;
    at: number[];
    regimes: { regime: string; initial: number[]; final: number[] }[];
  };
  failedDraws?: number;
}

export interface KernelDebiasedPluginDiagnostics {
  kernel: KernelReport;
}
