import { dot } from "../linalg/vector";
import { Floats } from "../span";

/** A weighted total over rows that the bootstrap recomputes under each draw's weights. */
export abstract class Statistic {
  /** NaN if the weights leave it undefined, as when they drop a whole arm. */
  abstract total(weights: Floats): f64;
}

class ColumnTotal extends Statistic {
  constructor(
    readonly values: Floats,
    readonly rows: i32,
  ) {
    super();
  }

  total(weights: Floats): f64 {
    return dot(this.values, weights, this.rows);
  }
}

export function columnTotal(values: Floats, rows: i32): Statistic {
  return new ColumnTotal(values, rows);
}

/** Which nuisances an estimate uses; src/engine/resampling.ts has the same order. */
export enum Estimator {
  DoublyRobust = 0,
  PlugIn = 1,
  Weighting = 2,
}

export abstract class Calibrated extends Statistic {
  /** Emits both nuisances as the last `total` calibrated them, and the step functions behind them. */
  abstract emit(): void;
}

export function emitCalibration(statistic: Calibrated, weights: Floats): void {
  statistic.total(weights);
  statistic.emit();
}
