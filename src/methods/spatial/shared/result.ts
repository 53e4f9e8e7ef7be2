/** Evenly spaced values. */
export interface Axis {
  name: string;
  first: number;
  step: number;
  count: number;
}

/** Row by row, with x running fastest. A hole is null. */
export interface GridMap {
  name: string;
  title: string;
  x: Axis;
  y: Axis;
  values: (number | null)[];
}

export interface TrainingReport {
  name: string;
  bestEpoch: number;
  /** For each part of the loss, its mean in each epoch. */
  training: number[][];
  validation: number[][];
  parameters: number;
  /** As estimated beforehand, for one core and every epoch. */
  expectedSeconds: number;
  expectedMegabytes: number;
}
