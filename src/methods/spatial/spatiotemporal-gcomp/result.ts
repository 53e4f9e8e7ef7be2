import type { GridMap, TrainingReport } from "../shared/result.js";

export interface ForecastReport {
  cells: number;
  holes: number;
  times: number;
  origins: number;
  /** For each plan and step: among the cells, how common the plan's 3 × 3 patch is in the data. */
  support: { plan: string; step: number; least: number; median: number }[];
  regions: {
    region: string | number;
    weight: number;
    plan: number;
    reference: number;
    effect: number;
    total: number;
  }[];
  /** The effect by a regression that ignores how treatment changes later confounders. */
  comparator?: number;
}

export interface SpatiotemporalGcompDiagnostics {
  forecast: ForecastReport;
  maps: GridMap[];
  training?: TrainingReport[];
}
