export interface PenaltyStep {
  lambda: number;
  estimate: number;
  terms: number;
  variationNorm: number;
}

export interface Interval {
  confLow: number;
  confHigh: number;
}
