import type { WaldTest } from "../../../stats/contrasts.js";
import type { Estimate } from "../../../stats/estimate.js";
import type { Weighting } from "../shared/result.js";

export interface RatioTest {
  at: number[];
  /** Absent where no reweighting of the rows could make this value hold. */
  statistic?: number;
  degreesOfFreedom: number;
  pValue: number;
}

export interface LikelihoodReport {
  terms: number;
  /** The statistics have been divided by this κ. */
  correction: number;
  /** The χ² quantile under which a value is in the interval. */
  threshold: number;
  /** The headline's statistic around the estimate. */
  profile: RatioTest[];
  /** At the values in the option "at". */
  tests: RatioTest[];
  wald: Estimate[];
  /** Of the moments beyond the number of parameters. */
  surplus?: WaldTest;
}

export interface ReweightedLikelihoodDiagnostics {
  likelihood: LikelihoodReport;
  weightings: Weighting[];
}
