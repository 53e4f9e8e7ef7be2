// What the backbones have in common.

import type { Runner } from "../../../engine/runner.js";
import type { TrainingReport } from "../shared/result.js";
import type { Frames, Layout } from "./series.js";

export interface Plan {
  name: string;
  /** Standardised as the treatment is. */
  maps: Float64Array[];
  /** Whether a head is shown the maps that come after its own step. */
  isShown: boolean;
}

export interface Setting {
  runner: Runner;
  layout: Layout;
  frames: Frames;
  history: number;
}

export interface Fitted {
  parameters: Float64Array;
  report?: TrainingReport;
}

export interface Backbone {
  /** The times at which a training example's history may end. A bootstrap resamples these. */
  examples(horizon: number): Int32Array;
  fit(
    jobs: { plan: Plan; examples: Int32Array }[],
    weights: Float64Array,
    until: number,
  ): Promise<Fitted[]>;
  /** For each job, a standardised map for each origin in turn. */
  predict(
    jobs: { plan: Plan; parameters: Float64Array }[],
    origins: Int32Array,
    until: number,
  ): Promise<Float64Array[]>;
  /** What each transition of the last fit adds to the error of the weighted mean prediction, by the delta method. */
  influence?(plan: Plan, origins: Int32Array, weights: Float64Array): Promise<Float64Array>;
}

/** The times from `first` up to `end`. */
export function timesFrom(first: number, end: number): Int32Array {
  return Int32Array.from({ length: Math.max(end - first, 0) }, (_, k) => first + k);
}
