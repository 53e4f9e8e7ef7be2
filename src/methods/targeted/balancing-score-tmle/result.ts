import type { TargetedDiagnostics } from "../../../estimation/targeting/diagnostics.js";

export interface BalancingScoreTmleDiagnostics extends TargetedDiagnostics {
  adjustment: { pieces?: number; strata?: { from: number; to: number; rows: number[] }[] };
}
