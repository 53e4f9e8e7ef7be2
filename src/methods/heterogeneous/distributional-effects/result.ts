import type { ConditionalDiagnostics } from "../../../estimation/conditional/diagnostics.js";
import type { TailReport } from "../shared/result.js";

export interface DistributionalEffectsDiagnostics extends ConditionalDiagnostics {
  tails: TailReport[];
  /** For each term, the largest share of its score's variance that one row holds. */
  largestShares: number[];
}
