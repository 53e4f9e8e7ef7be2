import type { TargetedDiagnostics } from "../../../estimation/targeting/diagnostics.js";

export interface CommunityTmleDiagnostics extends TargetedDiagnostics {
  /** For each treatment, its bins, and the communities in each: as observed, and under each policy. */
  exposures: {
    treatment: string;
    cuts: number[];
    observed: number[];
    underPolicies: number[][];
    sharesOutside: number[];
  }[];
}
