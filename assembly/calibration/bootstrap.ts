// Algorithm 2 of van der Laan, Luedtke and Carone (2024): resample, keep the initial predictions,
// and redo only the calibration.

import { Job } from "../job";
import { total } from "../linalg/vector";
import { childKey, Stream } from "../random/stream";
import { emitNumber, Floats, floats, Ints, ints, Span } from "../span";
import { Statistic } from "./statistic";

/** Bounds the redraws of one sample; long before this, the caller refuses for too many discards. */
const MOST_ATTEMPTS = 100;

/** The things that are resampled, rows or clusters, numbered so that each stratum is a run. */
export class Units {
  constructor(
    readonly rows: i32,
    readonly weights: Floats,
    readonly unitOfRow: Ints,
    readonly stratumEnds: Ints,
    readonly strata: i32,
  ) {}
}

export function units(
  rows: i32,
  weights: Floats,
  unitOfRow: Ints,
  stratumEnds: Ints,
  strata: i32,
): Units {
  return new Units(rows, weights, unitOfRow, stratumEnds, strata);
}

/** Emits, draw by draw, the weighted mean of each statistic. A draw is a vector of row weights. */
class Bootstrap extends Job {
  private readonly times: Ints;
  private readonly weights: Floats;
  private readonly means: Floats;
  private done: i32 = 0;

  constructor(
    readonly units: Units,
    readonly statistics: Span<Statistic>,
    readonly statisticCount: i32,
    readonly key: f64,
    readonly firstDraw: i32,
    readonly draws: i32,
  ) {
    super();
    this.times = ints(units.stratumEnds[units.strata - 1]);
    this.weights = floats(units.rows);
    this.means = floats(statisticCount);
  }

  advance(): f64 {
    const mark = arenaMark();
    const stream = new Stream(childKey(this.key, this.firstDraw + this.done));
    for (let attempt = 0; attempt < MOST_ATTEMPTS && !this.tryDraw(stream); attempt++) {
      emitNumber("discarded", 1);
    }
    this.means.emit("draws", this.statisticCount);
    arenaRelease(mark);
    return f64(++this.done) / this.draws;
  }

  private tryDraw(stream: Stream): bool {
    const units = this.units;
    const times = this.times;
    const weights = this.weights;
    for (let s = 0, start = 0; s < units.strata; start = units.stratumEnds[s++]) {
      const size = units.stratumEnds[s] - start;
      stream.resample(times.from(start), size, size);
    }
    const base = units.weights;
    const unitOfRow = units.unitOfRow;
    const rows = units.rows;
    let i = 0;
    for (; i + 2 <= rows; i += 2) {
      const pair = i32x4.replace_lane(i32x4.splat(times[unitOfRow[i]]), 1, times[unitOfRow[i + 1]]);
      weights.setLanes(i, f64x2.mul(base.lanes(i), f64x2.convert_low_i32x4_s(pair)));
    }
    if (i < rows) weights[i] = base[i] * times[unitOfRow[i]];
    const weight = total(weights, rows);
    for (let k = 0; k < this.statisticCount; k++) {
      this.means[k] = this.statistics[k].total(weights) / weight;
      if (isNaN(this.means[k])) return false;
    }
    return true;
  }
}

export function bootstrap(
  units: Units,
  statistics: Span<Statistic>,
  statisticCount: i32,
  key: f64,
  firstDraw: i32,
  draws: i32,
): Job {
  return new Bootstrap(units, statistics, statisticCount, key, firstDraw, draws);
}
