// Coordinate descent for the elastic net (Friedman, Hastie and Tibshirani 2010).

import { Matrix } from "../linalg/matrix";
import { addScaled, dot, multiply } from "../linalg/vector";
import { emitNumber, Floats, floats, Ints, Span } from "../span";

const MOST_SWEEPS = 20000;

/** λ Σ factorⱼ (α|βⱼ| + ½(1 − α)βⱼ²). A factor of zero leaves its term unpenalised. */
export class Penalty {
  lambda: f64 = 0;

  constructor(
    readonly alpha: f64,
    readonly factors: Floats,
    readonly size: i32,
  ) {}

  /** The size that a score must pass for coefficient j to leave zero. */
  @inline
  threshold(j: i32): f64 {
    return this.lambda * this.alpha * this.factors[j];
  }

  @inline
  ridge(j: i32): f64 {
    return this.lambda * (1 - this.alpha) * this.factors[j];
  }

  /** The minimiser of ½·curvature·β² − pull·β and term j's penalty: a soft threshold. */
  @inline
  minimizer(j: i32, pull: f64, curvature: f64): f64 {
    const excess = abs(pull) - this.threshold(j);
    return excess > 0 && curvature > 0 ? copysign(excess, pull) / (curvature + this.ridge(j)) : 0;
  }

  value(coefficients: Floats): f64 {
    let sum = 0.0;
    for (let j = 0; j < this.size; j++) {
      const size = abs(coefficients[j]);
      if (size > 0) sum += size * (this.threshold(j) + 0.5 * this.ridge(j) * size);
    }
    return sum;
  }

  /** The largest violation of the Karush-Kuhn-Tucker conditions. */
  violation(coefficients: Floats, score: Floats): f64 {
    let worst = 0.0;
    for (let j = 0; j < this.size; j++) {
      const beta = coefficients[j];
      const pull = score[j] - this.ridge(j) * beta;
      const threshold = this.threshold(j);
      worst = max(
        worst,
        beta === 0 ? abs(pull) - threshold : abs(pull - copysign(threshold, beta)),
      );
    }
    return worst;
  }
}

/** A convex quadratic in the coefficients, which coordinate descent minimises with a penalty. */
export abstract class Quadratic {
  /** The coordinates that `minimize` may move. */
  readonly candidates: Ints;
  candidateCount: i32;
  private readonly active: Ints;

  constructor(size: i32) {
    this.candidates = Span.take<i32>(size);
    this.candidateCount = size;
    this.active = Span.take<i32>(size);
    for (let j = 0; j < size; j++) this.candidates[j] = j;
  }

  /** Updates the listed coordinates once each; returns the largest curvature × squared change. */
  protected abstract sweep(beta: Floats, penalty: Penalty, list: Ints, count: i32): f64;

  /** Alternates a sweep of every candidate with sweeps of the non-zero ones; true if it converged. */
  minimize(beta: Floats, penalty: Penalty, tolerance: f64): bool {
    const limit = tolerance * tolerance;
    for (let sweeps = 0; sweeps < MOST_SWEEPS; sweeps++) {
      if (this.sweep(beta, penalty, this.candidates, this.candidateCount) <= limit) return true;
      let count = 0;
      for (let k = 0; k < this.candidateCount; k++) {
        if (beta[this.candidates[k]] !== 0) this.active[count++] = this.candidates[k];
      }
      while (sweeps < MOST_SWEEPS && this.sweep(beta, penalty, this.active, count) > limit)
        sweeps++;
    }
    return false;
  }
}

/** ½βᵀGβ − cᵀβ for any linear term c. An update costs one column of G, whatever the row count. */
export class GramQuadratic extends Quadratic {
  /** `score` holds c − Gβ, and is kept up to date. */
  constructor(
    readonly gram: Matrix,
    readonly score: Floats,
  ) {
    super(gram.columns);
  }

  protected sweep(beta: Floats, penalty: Penalty, list: Ints, count: i32): f64 {
    const score = this.score;
    let largest = 0.0;
    for (let k = 0; k < count; k++) {
      const j = list[k];
      const column = this.gram.column(j);
      const updated = penalty.minimizer(j, score[j] + column[j] * beta[j], column[j]);
      const change = updated - beta[j];
      if (change === 0) continue;
      beta[j] = updated;
      addScaled(score, -change, column, this.gram.rows);
      largest = max(largest, column[j] * change * change);
    }
    return largest;
  }
}

/** Weighted least squares kept as residuals, for designs too wide for a Gram matrix. */
export class ResidualQuadratic extends Quadratic {
  /** The candidates' columns times the curvatures, filled by `prepare`. */
  private readonly scaled: Floats;
  private readonly diagonal: Floats;

  /** `residuals` are already multiplied by their weights, and are kept up to date. */
  constructor(
    readonly design: Matrix,
    readonly curvatures: Floats,
    readonly residuals: Floats,
  ) {
    super(design.columns);
    this.scaled = floats(design.rows);
    this.diagonal = floats(design.columns);
  }

  /** Call after changing the curvatures. */
  reset(): void {
    this.diagonal.fill(-1, this.design.columns);
  }

  protected sweep(beta: Floats, penalty: Penalty, list: Ints, count: i32): f64 {
    const rows = this.design.rows;
    const diagonal = this.diagonal;
    let largest = 0.0;
    for (let k = 0; k < count; k++) {
      const j = list[k];
      const column = this.design.column(j);
      const score = dot(column, this.residuals, rows);
      if (beta[j] === 0 && abs(score) <= penalty.threshold(j)) continue;
      multiply(this.scaled, column, this.curvatures, rows);
      if (diagonal[j] < 0) diagonal[j] = dot(this.scaled, column, rows);
      const updated = penalty.minimizer(j, score + diagonal[j] * beta[j], diagonal[j]);
      const change = updated - beta[j];
      beta[j] = updated;
      addScaled(this.residuals, -change, this.scaled, rows);
      largest = max(largest, diagonal[j] * change * change);
    }
    return largest;
  }
}

/** Minimises ½βᵀGβ − cᵀβ plus the penalty, from a cold start. */
export function emitGramElasticNet(
  gram: Matrix,
  linear: Floats,
  factors: Floats,
  lambda: f64,
  alpha: f64,
  tolerance: f64,
): void {
  const penalty = new Penalty(alpha, factors, gram.columns);
  penalty.lambda = lambda;
  const beta = floats(gram.columns);
  if (!new GramQuadratic(gram, linear).minimize(beta, penalty, tolerance)) {
    emitNumber("unconverged", 1);
  }
  beta.emit("coefficients", gram.columns);
}
