import type { Level } from "../../../data/column.js";
import type { ConditionalDiagnostics } from "../../../estimation/conditional/diagnostics.js";
import type { TailReport } from "../shared/result.js";

export interface Bounds {
  oddsRatio: number;
  /** On the average effect, and an interval for the whole range between them. */
  lower: number;
  upper: number;
  confLow: number;
  confHigh: number;
  armMeans: { level: Level; lower: number; upper: number }[];
  /** The shares of rows whose bounds are both positive, both negative, or neither. */
  treat: number;
  withhold: number;
  defer: number;
  /** The shares whose raw bounds crossed each other, or failed to hold those of a smaller odds ratio. */
  crossed: number;
  unnested: number;
}

export interface BLearnerDiagnostics extends ConditionalDiagnostics {
  bounds: Bounds[];
  tails: TailReport[];
  /** How far leaving out a measured covariate moves the odds of treatment, over the rows. */
  benchmarks?: { covariate: string; median: number; percentile95: number }[];
}
