// The additive-hazards loss of Lin and Ying (1994), bᵀHb − 2bᵀh, through the rows' predictors f = Vb
// alone: Hb = Vᵀ·exposures(f) and h = Vᵀ·surprises. Each takes one pass over the rows in time order.

import { total } from "../linalg/vector";
import { order } from "../math/sort";
import { Floats, floats, Ints } from "../span";

export class FollowUp {
  readonly ascending: Ints;

  constructor(
    readonly times: Floats,
    readonly events: Floats,
    readonly weights: Floats,
    readonly rows: i32,
  ) {
    this.ascending = order(times, rows);
  }
}

export function followUp(times: Floats, events: Floats, weights: Floats, rows: i32): FollowUp {
  return new FollowUp(times, events, weights, rows);
}

/** The risk sets of weighted rows. */
export class RiskSets {
  /** Each row's event less its Nelson-Aalen hazard, over the count of rows. */
  readonly surprises: Floats;
  readonly mass: f64;

  constructor(
    readonly followUp: FollowUp,
    readonly weights: Floats,
  ) {
    const rows = followUp.rows;
    const ascending = followUp.ascending;
    const mass = total(weights, rows);
    const surprises = floats(rows);
    let atRisk = mass;
    let hazard = 0.0;
    for (let start = 0, end = 0; start < rows; start = end) {
      let leaving = 0.0;
      // Tied rows share one risk set.
      for (
        ;
        end < rows && followUp.times[ascending[end]] === followUp.times[ascending[start]];
        end++
      ) {
        const i = ascending[end];
        if (weights[i] > 0) hazard += (weights[i] * followUp.events[i]) / atRisk;
        leaving += weights[i];
      }
      for (let k = start; k < end; k++) {
        surprises[ascending[k]] =
          (weights[ascending[k]] * (followUp.events[ascending[k]] - hazard)) / mass;
      }
      atRisk -= leaving;
    }
    this.surprises = surprises;
    this.mass = mass;
  }

  /** Each row's integral of f less the mean of f among those at risk, over the count of rows. */
  exposures(f: Floats, out: Floats): void {
    const followUp = this.followUp;
    const weights = this.weights;
    let sum = 0.0;
    let count = 0.0;
    // Sums from the last row back never subtract, so `out` first holds the means.
    for (let k = followUp.rows - 1; k >= 0; k--) {
      const i = followUp.ascending[k];
      sum += weights[i] * f[i];
      count += weights[i];
      out[i] = count > 0 ? sum / count : 0;
    }
    let integral = 0.0;
    let before = 0.0;
    for (let k = 0; k < followUp.rows; k++) {
      const i = followUp.ascending[k];
      integral += out[i] * (followUp.times[i] - before);
      before = followUp.times[i];
      out[i] = (weights[i] * (f[i] * before - integral)) / this.mass;
    }
  }
}
