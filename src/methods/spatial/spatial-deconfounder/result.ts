import type { GridMap, TrainingReport } from "../shared/result.js";

export interface DeconfounderReport {
  sites: number;
  trainingSites: number;
  validationSites: number;
  /** Near a half if the decoder's treatments resemble the real ones. */
  check: number;
  /** The share of the treatment's variance that the outcome model's other columns explain. */
  treatmentR2: number;
  /** Of a linear model with no substitute, between adjacent sites. Above zero, it misses a smooth field. */
  residualCorrelation?: number;
  /** How much each effect varies over draws of the substitute. This is no standard error. */
  substituteSpread?: number[];
}

export interface SpatialDeconfounderDiagnostics {
  deconfounder: DeconfounderReport;
  maps: GridMap[];
  training: TrainingReport[];
}
