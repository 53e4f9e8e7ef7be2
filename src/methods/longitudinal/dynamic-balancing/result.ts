import type { Estimate } from "../../../stats/estimate.js";

export interface PeriodBalance {
  period: number;
  followers: number;
  effectiveSampleSize: number;
  largestWeight: number;
  /** The constants K on the selected columns, and on the rest. */
  tightness: number[];
  selected: { term: string; estimate: number }[];
  /** The largest gap from the target, in standard deviations, under equal weights and under these. */
  imbalanceBefore: number;
  imbalanceAfter: number;
}

export interface HistoryReport {
  /** How many periods are set. */
  length: number;
  /** The reference comes first. */
  paths: { history: number[]; periods: PeriodBalance[] }[];
  /** Of the effect, with both kinds of interval. */
  normal: Estimate;
  robust: Estimate;
}

export interface DynamicBalancingDiagnostics {
  panel: { units: number; periods: number[] };
  histories: HistoryReport[];
}
