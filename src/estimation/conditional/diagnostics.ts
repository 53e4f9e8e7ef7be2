// The diagnostics of the methods that model conditional effects.

import type { Estimate } from "../../stats/estimate.js";

export interface Heterogeneity {
  /** Of the model's effects at the rows. Noise widens this spread, and smoothing narrows it. */
  percentiles: { percent: number; effect: number }[];
  unidentifiedRows?: number;
  /** A forest's shares of the gain of all splits. Noise gets a share too. */
  splitImportance?: { feature: string; share: number }[];
  calibration?: CalibrationTest;
}

/** Rows at or under the threshold go `below`. A leaf's rows and effect are the held-out ones. */
export type PolicyNode =
  | { modifier: string; threshold: number; below: PolicyNode; above: PolicyNode }
  | { treat: boolean; rows: number; effect?: Estimate };

export interface ConditionalDiagnostics {
  heterogeneity: Heterogeneity;
}

export interface CalibrationTest {
  /** The held-out rows. */
  rows: number;
  /** The effect less its prediction, on average; 0 if the model is right. */
  bias: Estimate;
  /** How far the effect moves with its prediction; 1 if the model is right. Absent if no prediction varied. */
  slope?: Estimate;
  /** One-sided, against a slope of 0: small if the model has found real differences. */
  pValue: number;
}
