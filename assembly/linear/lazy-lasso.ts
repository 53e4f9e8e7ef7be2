// Lassos on a few weighted rows of a wide matrix, for fits that are made thousands of times.
import { factorize, solveFactored, subsetOf } from "../linalg/cholesky";
import { Matrix } from "../linalg/matrix";
import { dot } from "../linalg/vector";
import { Bytes, Floats, floats, gather, Span } from "../span";
import { GramQuadratic } from "./descent";
import { LazyGram } from "./lazy-gram";
import { Penalty } from "./penalty";

/** A penalty that would rise by less than this factor stays. */
const SETTLED = 1.05;
const MOST_SWEEPS = 500;

/** Minimises ½βᵀGβ − cᵀβ + λ Σ|βⱼ| on the scaled columns, with no penalty on the first `free`. */
export class LazyLasso {
  /** c, which the caller fills in. */
  readonly linear: Floats;
  readonly beta: Floats;
  converged: bool = true;
  private readonly quadratic: GramQuadratic;
  private readonly penalty: Penalty;
  private readonly isCandidate: Bytes;
  private tolerance: f64 = 0;

  constructor(
    readonly gram: LazyGram,
    readonly free: i32,
    readonly precision: f64,
  ) {
    const size = gram.size;
    this.linear = floats(size);
    this.beta = floats(size);
    this.quadratic = new GramQuadratic(gram.matrix, floats(size));
    this.penalty = new Penalty(1, floats(size).fill(1, size).fill(0, free), size);
    this.isCandidate = Span.take<u8>(size);
    this.quadratic.mostSweeps = MOST_SWEEPS;
  }

  /** Fits the free terms alone. `scale` is about the size of the fitted values. */
  start(scale: f64): void {
    this.beta.clear(this.gram.size);
    this.isCandidate.clear(this.gram.size);
    this.quadratic.state.copy(this.linear, this.gram.size);
    this.quadratic.candidateCount = 0;
    this.tolerance = this.precision * scale;
    for (let j = 0; j < this.free; j++) this.admit(j);
    this.descend();
  }

  /** Goes on from the last solution. */
  solve(lambda: f64): void {
    this.penalty.lambda = lambda;
    do this.descend();
    while (this.converged && this.admitViolators());
  }

  /**
   * The same for a penalty of `factor` × √(`constant` + βᵀGβ). It rises as each few terms enter,
   * since under its first value a small sample's problem may have no minimum.
   */
  solveScaled(factor: f64, constant: f64): void {
    this.penalty.lambda = factor * sqrt(constant + this.meanSquare());
    while (this.converged && this.admitViolators()) {
      this.descend();
      const lambda = factor * sqrt(constant + this.meanSquare());
      if (lambda <= SETTLED * this.penalty.lambda) continue;
      this.penalty.lambda = sqrt(lambda * this.penalty.lambda);
      this.descend();
    }
  }

  /** Least squares on the terms that either lasso chose, which undoes the shrinkage. */
  refitWith(other: LazyLasso): void {
    const quadratic = this.quadratic;
    quadratic.candidateCount = 0;
    for (let j = 0; j < this.gram.size; j++) {
      if (j < this.free || this.beta[j] !== 0 || other.beta[j] !== 0) this.admit(j);
    }
    const count = quadratic.candidateCount;
    const system = subsetOf(this.gram.matrix, quadratic.candidates, count);
    const solution = gather(this.linear, quadratic.candidates, count);
    factorize(system);
    solveFactored(system, solution);
    for (let k = 0; k < count; k++) this.beta[quadratic.candidates[k]] = solution[k];
  }

  /** ½βᵀGβ − cᵀβ. */
  value(): f64 {
    return 0.5 * this.meanSquare() - dot(this.beta, this.linear, this.gram.size);
  }

  /** βᵀGβ, the mean square of the fitted values. */
  meanSquare(): f64 {
    const size = this.gram.size;
    return max(dot(this.beta, this.linear, size) - dot(this.beta, this.quadratic.state, size), 0);
  }

  /** The fitted value at any row of the terms, less its weighted mean. */
  at(terms: Matrix, row: i32): f64 {
    let sum = 0.0;
    for (let k = 0; k < this.quadratic.candidateCount; k++) {
      const j = this.quadratic.candidates[k];
      sum += this.beta[j] * this.gram.scales[j] * (terms.column(row)[j] - this.gram.means[j]);
    }
    return sum;
  }

  supportSize(): i32 {
    let size = 0;
    for (let j = this.free; j < this.gram.size; j++) size += i32(this.beta[j] !== 0);
    return size;
  }

  private descend(): void {
    this.converged = this.quadratic.minimize(this.beta, this.penalty, this.tolerance);
  }

  /** Only the worse half, since the rest often meet their conditions once those have moved. */
  private admitViolators(): bool {
    const score = this.quadratic.state;
    const limit = this.penalty.lambda + this.tolerance;
    let worst = 0.0;
    for (let j = 0; j < this.gram.size; j++) {
      if (!this.isCandidate[j]) worst = max(worst, abs(score[j]));
    }
    if (worst <= limit) return false;
    for (let j = 0; j < this.gram.size; j++) {
      if (!this.isCandidate[j] && abs(score[j]) >= 0.5 * (limit + worst)) this.admit(j);
    }
    return true;
  }

  private admit(j: i32): void {
    this.gram.form(j);
    this.isCandidate[j] = 1;
    this.quadratic.candidates[this.quadratic.candidateCount++] = j;
  }
}
