import type { JointEstimate } from "../../../stats/contrasts.js";
import type { Weighting } from "../shared/result.js";

export interface BalancedFold {
  /** The curve's coefficients, on a standardised dose and outcome. */
  coefficients: number[];
  constraints: number;
  /** Those that depended on others, or that could not be met. */
  droppedConstraints: number;
  /** The largest gap from a target, in root mean squares. */
  imbalanceBefore: number;
  imbalanceAfter: number;
}

export interface BalancedCurve {
  /** What is traced, such as "mean" or "quantile 0.25". */
  statistic: string;
  /** For a dose. The joint interval is a uniform band. */
  points?: ({ at: number } & JointEstimate)[];
  folds: BalancedFold[];
  failedDraws: number;
}

export interface BalancedNetworkWeightingDiagnostics {
  weightings: Weighting[];
  curves: BalancedCurve[];
  /** Bootstrap draws of each term. */
  draws: { term: string; values: number[] }[];
  /** The weight network in each fold. A loss under −1 beats constant weights. */
  network?: { validationLoss: number; epochs: number }[];
}
