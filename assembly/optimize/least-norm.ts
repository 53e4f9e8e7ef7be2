// The weights of least Σγ² for which Σγ = 1, 0 ≤ γ ≤ cap and |Σγᵢxᵢⱼ| ≤ slackⱼ, by the dual active-set
// method of Goldfarb and Idnani (1983). A weight at a bound is fixed and leaves the linear algebra,
// so the only square matrices have a side for each column, and none for each row.

import { Job, unfinished } from "../job";
import { factorize, solveFactored } from "../linalg/cholesky";
import { weightedGram } from "../linalg/gram";
import { Matrix } from "../linalg/matrix";
import { addScaled, dot, multiply } from "../linalg/vector";
import { emitNumber, Floats, floats, Ints, ints } from "../span";
import { Status } from "./newton";

const VIOLATION = 1e-11;
const VERIFIED = 1e-8;
/** A constraint depends on the active ones when they leave less than this share of its squared norm. */
const DEPENDENT = 1e-9;
const STEPS_PER_SLICE = 20;
const STEPS_PER_CONSTRAINT = 30;
const NONE = -1;

/**
 * Column 0 is positive, and its product with the weights is 1. Constraint j < columns is on column j, and the
 * next are the rows' bounds. Each has a sign: 1 if it pushes up, and −1 if down.
 */
class LeastNorm extends Job {
  private readonly weights: Floats;
  /** 1 for the rows that are not at a bound, and their columns' Gram matrix. */
  private readonly free: Floats;
  private readonly gram: Matrix;
  /** By constraint. A sign of 0 is inactive. */
  private readonly signs: Floats;
  private readonly multipliers: Floats;
  private readonly active: Ints;
  private activeCount: i32 = 1;
  /** The violated constraint that is being brought in. */
  private entering: i32 = NONE;
  private sign: f64 = 0;
  private steps: i32 = 0;

  constructor(
    readonly design: Matrix,
    readonly slacks: Floats,
    readonly cap: f64,
  ) {
    super();
    const rows = design.rows;
    const free = floats(rows).fill(1, rows);
    const gram = Matrix.take(design.columns, design.columns);
    weightedGram(design, free, gram);
    const weights = floats(rows);
    addScaled(weights, 1 / dot(design.values, design.values, rows), design.values, rows);
    this.weights = weights;
    this.free = free;
    this.gram = gram;
    this.signs = floats(design.columns + rows);
    this.multipliers = floats(design.columns + rows);
    this.active = ints(design.columns + 1);
    this.signs[0] = 1;
  }

  advance(): f64 {
    const mostSteps = STEPS_PER_CONSTRAINT * (this.design.columns + this.design.rows);
    let status = Status.Moving;
    for (let k = 0; k < STEPS_PER_SLICE && status === Status.Moving; k++) {
      const mark = arenaMark();
      if (this.entering === NONE && this.chooseViolated() <= VIOLATION) status = Status.Converged;
      else status = this.steps++ < mostSteps ? this.step() : Status.Stuck;
      arenaRelease(mark);
    }
    if (status === Status.Moving)
      return unfinished(f64(this.steps) / (this.steps + this.design.rows));
    if (status === Status.Converged && !this.isFeasible()) status = Status.Stuck;
    emitNumber("status", status);
    if (status === Status.Converged) this.weights.emit("weights", this.design.rows);
    return 1;
  }

  /** How far a constraint is broken on the side of `sign`. */
  private violation(constraint: i32, sign: f64): f64 {
    const design = this.design;
    const row = constraint - design.columns;
    if (row >= 0) return sign > 0 ? -this.weights[row] : this.weights[row] - this.cap;
    return (
      -sign * dot(design.column(constraint), this.weights, design.rows) - this.slacks[constraint]
    );
  }

  /** The furthest in distance, which is returned. */
  private chooseViolated(): f64 {
    const design = this.design;
    const totals = floats(design.columns);
    design.transposeTimes(this.weights, totals);
    let worst = 0.0;
    for (let j = 1; j < design.columns + design.rows; j++) {
      if (this.signs[j] !== 0) continue;
      const isBound = j >= design.columns;
      const sign = (isBound ? this.weights[j - design.columns] : totals[j]) < 0 ? 1.0 : -1.0;
      const excess = isBound ? this.violation(j, sign) : abs(totals[j]) - this.slacks[j];
      const distance =
        isBound || excess <= VIOLATION
          ? excess
          : max(excess / sqrt(f64(design.rows)), 2 * VIOLATION);
      if (distance <= worst) continue;
      worst = distance;
      this.entering = j;
      this.sign = sign;
    }
    return worst;
  }

  /** Goes towards the entering constraint until it holds, or an active one must leave. */
  private step(): Status {
    const design = this.design;
    const rows = design.rows;
    const entering = this.entering;
    const direction = floats(rows);
    if (entering < design.columns) addScaled(direction, this.sign, design.column(entering), rows);
    else direction[entering - design.columns] = this.sign;
    const size = dot(direction, direction, rows);

    // What is left of the normal is the direction on the free rows, and the bounds' rates on the others.
    const rates = floats(design.columns + rows);
    this.project(direction, rates);
    for (let i = 0; i < rows; i++) rates[design.columns + i] = direction[i];
    multiply(direction, direction, this.free, rows);
    const squares = dot(direction, direction, rows);

    let length =
      squares > DEPENDENT * size ? this.violation(entering, this.sign) / squares : Infinity;
    const moves = length < Infinity;
    let leaving = NONE;
    for (let j = 1; j < design.columns + rows; j++) {
      rates[j] *= this.signs[j];
      if (!(rates[j] > 1e-12 && this.multipliers[j] < length * rates[j])) continue;
      length = this.multipliers[j] / rates[j];
      leaving = j;
    }
    // The normal is then a combination of active ones that all oppose it, which proves infeasibility (Farkas).
    if (length === Infinity) return Status.Unbounded;

    if (moves) addScaled(this.weights, length, direction, rows);
    addScaled(this.multipliers, -length, rates, design.columns + rows);
    this.multipliers[entering] += length;
    if (leaving !== NONE) this.multipliers[leaving] = 0;
    this.toggle(leaving === NONE ? entering : leaving);
    if (leaving === NONE) this.entering = NONE;
    return Status.Moving;
  }

  /** Takes out of `normal` its regression on the active columns over the free rows. A second pass removes the first's rounding. */
  private project(normal: Floats, coefficients: Floats): void {
    const design = this.design;
    const count = this.activeCount;
    const factor = Matrix.take(count, count);
    for (let b = 0; b < count; b++) {
      for (let a = 0; a <= b; a++)
        factor.column(b)[a] = this.gram.column(this.active[b])[this.active[a]];
    }
    factorize(factor);
    const masked = floats(design.rows);
    const step = floats(count);
    for (let pass = 0; pass < 2; pass++) {
      multiply(masked, normal, this.free, design.rows);
      for (let a = 0; a < count; a++)
        step[a] = dot(design.column(this.active[a]), masked, design.rows);
      solveFactored(factor, step);
      for (let a = 0; a < count; a++) {
        addScaled(normal, -step[a], design.column(this.active[a]), design.rows);
        coefficients[this.active[a]] += step[a];
      }
    }
  }

  private toggle(constraint: i32): void {
    const design = this.design;
    const enters = this.signs[constraint] === 0;
    const row = constraint - design.columns;
    this.signs[constraint] = enters ? this.sign : 0;
    if (row >= 0) {
      const values = floats(design.columns);
      for (let j = 0; j < design.columns; j++) values[j] = design.column(j)[row];
      for (let j = 0; j < design.columns; j++)
        addScaled(this.gram.column(j), enters ? -values[j] : values[j], values, design.columns);
      this.free[row] = f64(!enters);
      if (enters) this.weights[row] = this.sign > 0 ? 0 : this.cap;
    } else if (enters) this.active[this.activeCount++] = constraint;
    else {
      let place = 1;
      while (this.active[place] !== constraint) place++;
      this.active[place] = this.active[--this.activeCount];
    }
  }

  private isFeasible(): bool {
    const design = this.design;
    let worst = abs(dot(design.values, this.weights, design.rows) - 1);
    for (let j = 1; j < design.columns + design.rows; j++)
      worst = max(worst, max(this.violation(j, 1), this.violation(j, -1)));
    for (let i = 0; i < design.rows; i++) this.weights[i] = min(max(this.weights[i], 0), this.cap);
    return worst <= VERIFIED;
  }
}

/** Emits the "status", which is unbounded just if no such weights exist, and if it converged the "weights". */
export function leastNormWeights(design: Matrix, slacks: Floats, cap: f64): Job {
  return new LeastNorm(design, slacks, cap);
}
