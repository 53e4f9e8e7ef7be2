// Two-stage least squares on dictionaries, and its double lasso (Gold, Lederer and Tao 2020). Both
// dictionaries start with the constant, which is never penalised.

import { Job, unfinished } from "../job";
import { factorize, solveFactored } from "../linalg/cholesky";
import { copyOf, crossProduct, matrixProduct, rowsOf, transposeProduct } from "../linalg/dense";
import { weightedGram } from "../linalg/gram";
import { Matrix } from "../linalg/matrix";
import { addScaled, dot, rescale, total } from "../linalg/vector";
import { GramQuadratic } from "../linear/descent";
import { sharesOf } from "../linear/design";
import { Penalty } from "../linear/penalty";
import { emitNumber, Floats, floats, gather, Ints, ints, Span } from "../span";

const FIRST_PENALTY = 1e-4;
/** The second stage tries this many penalties, from 0.1 down to 1e-7. */
const PENALTIES = 100;
const CELLS = 3;
const TOLERANCE = 1e-6;
const MOST_SWEEPS = 2000;

/** The cross-products of some terms, and theirs with a target, over rows of total weight `mass`. */
class Normal {
  constructor(
    readonly gram: Matrix,
    readonly linear: Floats,
    public mass: f64,
  ) {}

  static zeros(size: i32): Normal {
    return new Normal(Matrix.zeros(size, size), floats(size), 0);
  }

  add(factor: f64, other: Normal): Normal {
    const size = this.gram.columns;
    addScaled(this.gram.values, factor, other.gram.values, size * size);
    addScaled(this.linear, factor, other.linear, size);
    this.mass += factor * other.mass;
    return this;
  }

  /** The same for the terms times `loadings`. */
  through(loadings: Matrix): Normal {
    const linear = floats(loadings.columns);
    loadings.transposeTimes(this.linear, linear);
    const gram = transposeProduct(loadings, matrixProduct(this.gram, loadings));
    gram.mirror();
    return new Normal(gram, linear, this.mass);
  }

  /** The sum of squared errors, less the target's own squares. */
  error(beta: Floats): f64 {
    const size = this.gram.columns;
    const fitted = floats(size);
    this.gram.addTimes(beta, fitted);
    return dot(fitted, beta, size) - 2 * dot(this.linear, beta, size);
  }
}

/** A lasso whose solution at one penalty is its start at the next. */
class Lasso {
  private readonly quadratic: GramQuadratic;
  private readonly penalty: Penalty;
  private readonly tolerance: f64;

  constructor(
    readonly normal: Normal,
    readonly beta: Floats,
  ) {
    const size = normal.gram.columns;
    const score = floats(size);
    normal.gram.addTimes(beta, score);
    rescale(score, 0, -1, size);
    addScaled(score, 1, normal.linear, size);
    const factors = floats(size).fill(1, size);
    factors[0] = 0;
    const quadratic = new GramQuadratic(normal.gram, score);
    quadratic.mostSweeps = MOST_SWEEPS;
    // Unstandardised targets may be of any size.
    this.tolerance = TOLERANCE * max(1, new GramQuadratic(normal.gram, normal.linear).reach);
    this.quadratic = quadratic;
    this.penalty = new Penalty(1, factors, size);
  }

  solve(lambda: f64): bool {
    this.penalty.lambda = lambda * this.normal.mass;
    return this.quadratic.minimize(this.beta, this.penalty, this.tolerance);
  }
}

/** Slices fit a first stage each, and then try a penalty each. Emits the "coefficients" of the regressors. */
class SieveFit extends Job {
  /** By cell, of the instruments and the outcome; after the first stage, of the fitted regressors. */
  private readonly cells: Span<Normal>;
  private whole: Normal;
  private readonly covariances: Matrix;
  private readonly loadings: Matrix;
  private readonly paths: Span<Lasso>;
  private done: i32 = 0;
  private best: i32 = 0;
  private bestLoss: f64 = Infinity;

  constructor(
    readonly regressors: Matrix,
    instruments: Matrix,
    outcome: Floats,
    readonly weights: Floats,
    cellOfRow: Ints,
    readonly isPenalized: bool,
  ) {
    super();
    const size = instruments.columns;
    const shares = sharesOf(weights, instruments.rows);
    const cells = Span.take<Normal>(CELLS);
    const whole = Normal.zeros(size);
    for (let cell = 0; cell < CELLS; cell++) {
      const normal = Normal.zeros(size);
      const mark = arenaMark();
      const rows = ints(instruments.rows);
      let count = 0;
      for (let i = 0; i < instruments.rows; i++) if (cellOfRow[i] === cell) rows[count++] = i;
      const terms = rowsOf(instruments, rows, count);
      const masses = gather(shares, rows, count);
      const target = new Matrix(gather(outcome, rows, count), count, 1);
      weightedGram(terms, masses, normal.gram);
      normal.linear.copy(crossProduct(terms, target, masses).values, size);
      normal.mass = total(masses, count);
      arenaRelease(mark);
      cells[cell] = normal;
      whole.add(1, normal);
    }
    const covariances = crossProduct(instruments, regressors, shares);
    const loadings = copyOf(covariances);
    const factor = copyOf(whole.gram);
    factorize(factor);
    for (let j = 0; j < loadings.columns; j++) solveFactored(factor, loadings.column(j));
    this.cells = cells;
    this.whole = whole;
    this.covariances = covariances;
    this.loadings = loadings;
    this.paths = Span.take<Lasso>(CELLS);
  }

  advance(): f64 {
    const terms = this.loadings.columns;
    const step = this.done++ - terms;
    if (!this.isPenalized || step === PENALTIES) {
      if (this.isPenalized) this.finishLasso();
      else this.finishLeastSquares();
      return 1;
    }
    if (step === 0) this.beginPaths();
    const mark = arenaMark();
    if (step >= 0) this.validate(step);
    else this.fitFirstStage(step + terms);
    arenaRelease(mark);
    return unfinished(f64(this.done) / (terms + PENALTIES));
  }

  /** From least squares, which is near. */
  private fitFirstStage(term: i32): void {
    const normal = new Normal(this.whole.gram, this.covariances.column(term), this.whole.mass);
    if (!new Lasso(normal, this.loadings.column(term)).solve(FIRST_PENALTY))
      emitNumber("unconverged", 1);
  }

  private beginPaths(): void {
    const size = this.loadings.columns;
    this.whole = Normal.zeros(size);
    for (let cell = 0; cell < CELLS; cell++) {
      this.cells[cell] = this.cells[cell].through(this.loadings);
      this.whole.add(1, this.cells[cell]);
    }
    for (let cell = 0; cell < CELLS; cell++) {
      const rest = Normal.zeros(size).add(1, this.whole).add(-1, this.cells[cell]);
      this.paths[cell] = new Lasso(rest, floats(size));
    }
  }

  private validate(step: i32): void {
    let loss = 0.0;
    for (let cell = 0; cell < CELLS; cell++) {
      this.paths[cell].solve(penaltyAt(step));
      loss += this.cells[cell].error(this.paths[cell].beta);
    }
    if (!(loss < this.bestLoss)) return;
    this.bestLoss = loss;
    this.best = step;
  }

  private finishLasso(): void {
    const lasso = new Lasso(this.whole, floats(this.loadings.columns));
    for (let step = 0; step < this.best; step++) lasso.solve(penaltyAt(step));
    if (!lasso.solve(penaltyAt(this.best))) emitNumber("unconverged", 1);
    lasso.beta.emit("coefficients", this.loadings.columns);
  }

  private finishLeastSquares(): void {
    const size = this.loadings.columns;
    const normal = this.whole.through(this.loadings);
    const item = Matrix.take(size, size);
    weightedGram(this.regressors, this.weights, item);
    if (factorize(normal.gram) < factorize(item)) emitNumber("unidentified", 1);
    solveFactored(normal.gram, normal.linear);
    normal.linear.emit("coefficients", size);
  }
}

function penaltyAt(step: i32): f64 {
  return 10.0 ** (-1 - (6.0 * step) / (PENALTIES - 1));
}

export function sieveFit(
  regressors: Matrix,
  instruments: Matrix,
  outcome: Floats,
  weights: Floats,
  cells: Ints,
  isPenalized: bool,
): Job {
  return new SieveFit(regressors, instruments, outcome, weights, cells, isPenalized);
}
