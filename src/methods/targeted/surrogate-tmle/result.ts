import type { Level } from "../../../data/column.js";
import type { TargetedDiagnostics } from "../../../estimation/targeting/diagnostics.js";

export interface Censoring {
  /** By period if there are any; the counts are by arm. */
  cells: { period?: Level; inWindow: boolean; rows: number[]; censored: number[] }[];
  rowsInWindow: number;
  minObservation: number;
  /** By arm, the weighted share with no outcome. */
  shares: number[];
  /** How far censored outcomes must lie from their predictions to cancel the effect. Absent if no shift can. */
  tippingPoints: { treated?: number; both?: number };
  stdErrors: { sandwich: number; jackknife?: number };
  leaveOneOut?: number[];
}

export interface SurrogateTmleDiagnostics extends TargetedDiagnostics {
  censoring: Censoring;
}
