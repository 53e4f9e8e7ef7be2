export interface HazardsReport {
  /** By arm, the control first. */
  events: number[];
  atRiskAtHorizon: number[];
  /** Of the lasso on all the rows, whose penalty is for times as shares of the horizon. */
  lambda?: number;
  selected?: { term: string; estimate: number }[];
  /** The share of the controls' weighted person-time with no treated row at risk to compare. */
  droppedShare: number;
  /** The paper's equation 33. Large values mean poor overlap. Absent if no treated row of some fold reaches the horizon. */
  magnitude?: number;
  /** The treated arm's adjusted cumulative hazard less the control's. A constant effect makes it a line. */
  cumulative: { at: number; difference: number }[];
}

export interface HazardsDifferenceDiagnostics {
  hazards: HazardsReport;
}
