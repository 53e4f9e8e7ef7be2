import type { TargetedDiagnostics } from "../../../estimation/targeting/diagnostics.js";
import type { Estimate } from "../../../stats/estimate.js";

export interface DirectEffectUntreatedDiagnostics extends TargetedDiagnostics {
  /** The direct effect if the outcome's regression is off by each size of deviation. */
  deviations?: ({ size: number } & Pick<Estimate, "estimate"> & Partial<Estimate>)[];
}
