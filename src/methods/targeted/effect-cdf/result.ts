import type { TargetedDiagnostics } from "../../../estimation/targeting/diagnostics.js";
import type { JointEstimate } from "../../../stats/contrasts.js";

export interface EffectCdfDiagnostics extends TargetedDiagnostics {
  cdf: {
    criticalValue: number;
    points: ({ at: number; bandwidth: number; rowsInWindow: number } & JointEstimate)[];
  };
}
