// Calibrates one fold's weights, fits the curve with them, and does both again under bootstrap
// multipliers (Wu, Wang, Huang and Zhang 2025, sections 3 and 5).

import { Job } from "../job";
import { factorize, isDependent } from "../linalg/cholesky";
import { weightedGram } from "../linalg/gram";
import { Matrix } from "../linalg/matrix";
import { dot, multiply } from "../linalg/vector";
import { sharesOf } from "../linear/design";
import { Status } from "../optimize/newton";
import { childKey, Stream } from "../random/stream";
import { emitNumber, Floats, floats, Ints, ints } from "../span";
import { Curve } from "./curve";
import { Pairs } from "./pairs";
import { EXPONENTIAL, Tilting } from "./tilting";

const MOST_STEPS = 50;

/** src/wasm/weighting-kernels.ts has the same order. */
enum BalancingOutcome {
  Balanced = 0,
  WithoutDerivatives = 1,
  Infeasible = 2,
  Unconverged = 3,
  NoCurve = 4,
}

/** The functions ξ: the score's table times each term, and then its derivative's table times each product of terms. */
export class Balance {
  /** −π̂ξ at the observed rows, for the functions that do not depend on earlier ones. */
  readonly moments: Matrix;
  /** How many of those come from the score. */
  readonly scores: i32;
  private readonly kept: Ints;

  constructor(
    readonly pairs: Pairs,
    readonly initial: Floats,
    readonly scoreTable: Matrix,
    readonly terms: Matrix,
    readonly slopeTable: Matrix,
    readonly products: Matrix,
  ) {
    const rows = pairs.rows;
    const all = Matrix.take(rows, terms.columns + products.columns);
    for (let j = 0; j < all.columns; j++) {
      const isScore = j < terms.columns;
      const factor = isScore ? terms.column(j) : products.column(j - terms.columns);
      for (let i = 0; i < rows; i++) {
        all.column(j)[i] =
          -initial[i] * factor[i] * pairs.own(isScore ? scoreTable : slopeTable, i);
      }
    }
    const gram = Matrix.take(all.columns, all.columns);
    weightedGram(all, floats(rows).fill(1, rows), gram);
    factorize(gram);
    const kept = ints(all.columns);
    let count = 0;
    let scores = 0;
    for (let j = 0; j < all.columns; j++) {
      if (isDependent(gram, j)) continue;
      all.column(count).copy(all.column(j), rows);
      kept[count++] = j;
      scores += i32(j < terms.columns);
    }
    this.moments = new Matrix(all.values, rows, count);
    this.scores = scores;
    this.kept = kept;
  }

  /** ξ̄, the functions' means if treatment were independent of the covariates. */
  targets(weights: Floats): Floats {
    const targets = floats(this.moments.columns);
    if (this.moments.columns === 0) return targets;
    const scores = this.pairs.sums(this.scoreTable, weights);
    const slopes = this.pairs.sums(this.slopeTable, weights);
    for (let k = 0; k < this.moments.columns; k++) {
      const j = this.kept[k];
      targets[k] =
        k < this.scores
          ? dot(scores, this.terms.column(j), this.pairs.rows)
          : dot(slopes, this.products.column(j - this.terms.columns), this.pairs.rows);
    }
    return targets;
  }

  /** The largest gap between a function's weighted mean and its target, in root mean squares. `shares` leave π̂ out. */
  imbalance(shares: Floats, weights: Floats): f64 {
    const rows = this.pairs.rows;
    const targets = this.targets(weights);
    let largest = 0.0;
    for (let k = 0; k < this.moments.columns; k++) {
      const column = this.moments.column(k);
      const size = sqrt(dot(column, column, rows) / rows);
      largest = max(largest, abs(dot(column, shares, rows) + targets[k]) / size);
    }
    return largest;
  }
}

export function balance(
  pairs: Pairs,
  initial: Floats,
  scoreTable: Matrix,
  terms: Matrix,
  slopeTable: Matrix,
  products: Matrix,
): Balance {
  return new Balance(pairs, initial, scoreTable, terms, slopeTable, products);
}

/** The first slice is the estimate, and each later one a draw. All emit an "outcome" and "coefficients". */
class BalancedFits extends Job {
  private readonly estimate: Floats;
  private done: i32 = 0;

  constructor(
    readonly balance: Balance,
    readonly curve: Curve,
    readonly weights: Floats,
    readonly units: Ints,
    readonly draws: i32,
    readonly isExponential: bool,
    readonly key: f64,
  ) {
    super();
    this.estimate = floats(curve.terms.columns);
  }

  advance(): f64 {
    const mark = arenaMark();
    const size = this.curve.terms.columns;
    const isEstimate = this.done === 0;
    const beta = isEstimate ? this.estimate : floats(size).copy(this.estimate, size);
    const outcome = this.solve(isEstimate ? this.weights : this.multiplied(), beta);
    emitNumber("outcome", outcome);
    beta.emit("coefficients", size);
    arenaRelease(mark);
    if (isEstimate && outcome > BalancingOutcome.WithoutDerivatives) return 1;
    return f64(++this.done) / (this.draws + 1);
  }

  /** A unit's multiplier depends only on the draw, so its rows share it. */
  private multiplied(): Floats {
    const rows = this.curve.terms.rows;
    const weights = floats(rows);
    const key = childKey(this.key, this.done);
    for (let i = 0; i < rows; i++) {
      const mark = arenaMark();
      const uniform = new Stream(childKey(key, this.units[i])).uniform();
      arenaRelease(mark);
      weights[i] =
        this.weights[i] * (this.isExponential ? -Math.log(uniform) : 2 * f64(uniform < 0.5));
    }
    return weights;
  }

  private solve(weights: Floats, beta: Floats): BalancingOutcome {
    const balance = this.balance;
    const rows = balance.pairs.rows;
    const shares = sharesOf(weights, rows);
    const targets = balance.targets(weights);
    let tilting = new Tilting(balance.moments, shares, EXPONENTIAL, targets);
    let status = tilting.solve(MOST_STEPS);
    if (status !== Status.Converged && balance.scores < tilting.size) {
      const fewer = new Matrix(balance.moments.values, rows, balance.scores);
      tilting = new Tilting(fewer, shares, EXPONENTIAL, targets);
      status = tilting.solve(MOST_STEPS);
    }
    if (status !== Status.Converged) {
      return status === Status.Unbounded
        ? BalancingOutcome.Infeasible
        : BalancingOutcome.Unconverged;
    }
    const balanced = floats(rows);
    multiply(balanced, tilting.slopes, balance.initial, rows);
    if (!this.curve.fit(balanced, beta)) return BalancingOutcome.NoCurve;
    if (this.done === 0) {
      balanced.emit("weights", rows);
      emitNumber("constraints", tilting.size);
      emitNumber("imbalance", balance.imbalance(shares, weights));
      emitNumber("imbalance", balance.imbalance(tilting.slopes, weights));
    }
    return tilting.size < balance.moments.columns
      ? BalancingOutcome.WithoutDerivatives
      : BalancingOutcome.Balanced;
  }
}

export function balancedFits(
  balance: Balance,
  curve: Curve,
  weights: Floats,
  units: Ints,
  draws: i32,
  isExponential: bool,
  key: f64,
): Job {
  return new BalancedFits(balance, curve, weights, units, draws, isExponential, key);
}
