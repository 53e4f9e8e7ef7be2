import type { TargetedDiagnostics } from "../../../estimation/targeting/diagnostics.js";
import type { Interval, PenaltyStep } from "../shared/result.js";

export interface HalTmleBootstrapDiagnostics extends TargetedDiagnostics {
  halBootstrap: {
    lambda: number;
    plateauLambda: number;
    path: (PenaltyStep & { width: number })[];
    wald: Interval;
    plain: Interval;
    /** At the plateau. */
    draws: number[];
    bias: number;
    standardDeviation: number;
    failedDraws: number;
  };
}
