import type { TargetedDiagnostics } from "../../../estimation/targeting/diagnostics.js";
import type { JointEstimate, WaldTest } from "../../../stats/contrasts.js";
import type { Estimate } from "../../../stats/estimate.js";

export interface RiskModel {
  treatment: string;
  /** Log risk ratios for each unit of treatment, with the modifiers in their own units. */
  coefficients: Estimate[];
  covariance: number[][];
  /** At each modifier's least, quartiles and most, with the others at their means. */
  ratios: (Estimate & { at: number })[];
  /** Against a ratio that no modifier changes. */
  modification?: WaldTest;
  shareAboveOne?: number;
  condition: number;
  residualVariance?: number;
  propensityRange?: number[];
}

export interface ConditionalRelativeRiskDiagnostics extends TargetedDiagnostics {
  riskModels: RiskModel[];
  /** The estimates with intervals and p-values that hold together. */
  joint?: JointEstimate[];
}
