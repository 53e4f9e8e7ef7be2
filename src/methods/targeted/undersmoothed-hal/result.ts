import type { TargetedDiagnostics } from "../../../estimation/targeting/diagnostics.js";
import type { PenaltyStep } from "../shared/result.js";

export interface UndersmoothedHalDiagnostics extends TargetedDiagnostics {
  undersmoothing: {
    /** From the cross-validated penalty down. */
    path: (PenaltyStep & { scoreRatio: number })[];
    chosen: number;
    criterionMet: boolean;
    tasks: number;
    /** √n times the mean of the influence function, in the outcome's units. */
    scaledScore: number;
    coefficients: { term: string; estimate: number }[];
  };
}
