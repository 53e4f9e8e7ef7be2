import type { TargetedDiagnostics } from "../../../estimation/targeting/diagnostics.js";
import type { Estimate } from "../../../stats/estimate.js";

export interface TransportedMediationDiagnostics extends TargetedDiagnostics {
  /** The transported effects under the other "target". */
  otherTarget: Estimate[];
}
