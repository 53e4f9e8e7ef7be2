import type { Comparator } from "../../../engine/result.js";
import type { TargetedDiagnostics } from "../../../estimation/targeting/diagnostics.js";
import type { JointEstimate, WaldTest } from "../../../stats/contrasts.js";

export interface Subgroup {
  subgroup: string;
  /** By arm, the control first. Events are counted for an outcome of zeros and ones. */
  rows: number[];
  events?: number[];
  minPropensity: number;
  /** Each kind's joint intervals hold over the subgroups. A ratio is absent where it is undefined. */
  means: JointEstimate[];
  difference: JointEstimate;
  ratio?: JointEstimate;
  oddsRatio?: JointEstimate;
  /** The difference by the untargeted plug-in, by augmented weighting, and by weighting alone. */
  comparators: Comparator[];
}

export interface SubgroupTmleDiagnostics extends TargetedDiagnostics {
  subgroups: Subgroup[];
  /** Against one effect in all the subgroups. */
  homogeneity?: WaldTest;
}
