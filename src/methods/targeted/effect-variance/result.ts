import type { TargetedDiagnostics } from "../../../estimation/targeting/diagnostics.js";
import type { Interval } from "../shared/result.js";

export interface EffectVarianceDiagnostics extends TargetedDiagnostics {
  /** The variance's interval before it is cut at zero. */
  waldInterval: Interval;
}
