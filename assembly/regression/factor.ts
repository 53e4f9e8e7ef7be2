// One fixed effect, with or without a trend for each level. Two columns are worked on at once, so
// the values of rows and of levels come in interleaved pairs.

import { addProduct } from "../linalg/vector";
import { Floats, floats, Ints } from "../span";

/** A trend with less than this share of its squares left about a level's mean does not vary there. */
const LEAST_SPREAD = 1e-24;

export class Factor {
  hasTrend: bool = false;
  trend: Floats = floats(0);
  /** Each level's weighted mean of the trend. Measured from it, the slope is orthogonal to the intercept. */
  centres: Floats = floats(0);
  /** For each intercept and then each slope, one over its weighted sum of squares, or zero. */
  inverseSquares: Floats;

  constructor(
    readonly levels: Ints,
    readonly count: i32,
  ) {
    this.inverseSquares = floats(count);
  }

  get size(): i32 {
    return this.hasTrend ? 2 * this.count : this.count;
  }

  reweigh(weights: Floats, rows: i32): void {
    const levels = this.levels;
    const count = this.count;
    const totals = this.inverseSquares;
    totals.clear(this.size);
    for (let i = 0; i < rows; i++) totals[levels[i]] += weights[i];
    if (this.hasTrend) {
      const trend = this.trend;
      const centres = this.centres;
      const squares = totals.from(count);
      centres.clear(count);
      for (let i = 0; i < rows; i++) centres[levels[i]] += weights[i] * trend[i];
      for (let g = 0; g < count; g++) centres[g] /= totals[g];
      for (let i = 0; i < rows; i++) {
        const gap = trend[i] - centres[levels[i]];
        squares[levels[i]] += weights[i] * gap * gap;
      }
      for (let g = 0; g < count; g++)
        if (squares[g] <= LEAST_SPREAD * totals[g] * centres[g] * centres[g]) squares[g] = 0;
    }
    for (let g = 0; g < this.size; g++) totals[g] = totals[g] > 0 ? 1 / totals[g] : 0;
  }

  /** Takes the effects from `count` rows' pairs, which begin at row `start`. */
  subtract(effects: Floats, pairs: Floats, start: i32, count: i32): void {
    const levels = this.levels.from(start);
    for (let i = 0; i < count; i++)
      pairs.setLanes(2 * i, f64x2.sub(pairs.lanes(2 * i), effects.lanes(2 * levels[i])));
    if (!this.hasTrend) return;
    const slopes = effects.from(2 * this.count);
    for (let i = 0; i < count; i++) {
      const gap = f64x2.splat(this.centres[levels[i]] - this.trend[start + i]);
      pairs.setLanes(2 * i, addProduct(pairs.lanes(2 * i), gap, slopes.lanes(2 * levels[i])));
    }
  }

  /** Adds the same rows' pairs to their levels' sums. */
  tally(pairs: Floats, sums: Floats, start: i32, count: i32): void {
    const levels = this.levels.from(start);
    for (let i = 0; i < count; i++) {
      const at = 2 * levels[i];
      sums.setLanes(at, f64x2.add(sums.lanes(at), pairs.lanes(2 * i)));
    }
    if (!this.hasTrend) return;
    const slopes = sums.from(2 * this.count);
    for (let i = 0; i < count; i++) {
      const at = 2 * levels[i];
      const gap = f64x2.splat(this.trend[start + i] - this.centres[levels[i]]);
      slopes.setLanes(at, addProduct(slopes.lanes(at), gap, pairs.lanes(2 * i)));
    }
  }

  /** Adds one lane of `effects` to `totals`, whose intercepts are those at a trend of zero. */
  record(effects: Floats, lane: i32, totals: Floats): void {
    for (let g = 0; g < this.size; g++) totals[g] += effects[2 * g + lane];
    if (!this.hasTrend) return;
    for (let g = 0; g < this.count; g++)
      totals[g] -= this.centres[g] * effects[2 * (this.count + g) + lane];
  }
}

export function factor(levels: Ints, count: i32): Factor {
  return new Factor(levels, count);
}

export function addTrend(factor: Factor, trend: Floats): void {
  factor.hasTrend = true;
  factor.trend = trend;
  factor.centres = floats(factor.count);
  factor.inverseSquares = floats(factor.size);
}
