// Kernel instrumental-variable regression (Singh, Sahani and Gretton 2019). Both kernels enter by
// their factors, Φ for the regressors and Ψ for the instruments, so the cost is linear in the rows.

import { Job, unfinished } from "../job";
import { KernelFactor } from "../kernel/pivoted";
import { RadialBasis } from "../kernel/radial-basis";
import { factorize, solveFactored, solveUpper } from "../linalg/cholesky";
import { copyOf, crossProduct, matrixProduct, transposeProduct } from "../linalg/dense";
import { PANEL_ROWS, weightedGram } from "../linalg/gram";
import { Matrix } from "../linalg/matrix";
import { dot, total } from "../linalg/vector";
import { emitNumber, Floats, floats, sequence } from "../span";

/** A ridge regression whose penalty is chosen by the squared error on the other half of the rows. */
class Stage {
  constructor(
    readonly gram: Matrix,
    readonly targets: Matrix,
    readonly mass: f64,
    readonly otherGram: Matrix,
    readonly otherTargets: Matrix,
  ) {}

  /** Tries each power of ten from 1e-6 to 10, and then the half powers beside the best. */
  tune(): Matrix {
    let best = 0.0;
    let least = Infinity;
    for (let step = 0, centre = 0.0; step < 10; step++) {
      if (step === 8) centre = best;
      const power = step < 8 ? f64(step - 6) : centre + step - 8.5;
      const loss = power < -6 || power > 1 ? Infinity : this.lossAt(power);
      if (loss < least) best = power;
      if (loss < least) least = loss;
    }
    emitNumber("penalties", 10.0 ** best);
    return this.solve(best);
  }

  private solve(power: f64): Matrix {
    const solution = copyOf(this.targets);
    const factor = copyOf(this.gram);
    for (let j = 0; j < factor.columns; j++) factor.column(j)[j] += this.mass * 10.0 ** power;
    factorize(factor);
    for (let k = 0; k < solution.columns; k++) solveFactored(factor, solution.column(k));
    return solution;
  }

  private lossAt(power: f64): f64 {
    const mark = arenaMark();
    const solution = this.solve(power);
    const size = solution.rows * solution.columns;
    const fitted = transposeProduct(this.otherGram, solution);
    const loss =
      dot(fitted.values, solution.values, size) -
      2 * dot(this.otherTargets.values, solution.values, size);
    arenaRelease(mark);
    return loss;
  }
}

function stretchOf(a: Matrix, start: i32, rows: i32): Matrix {
  const out = Matrix.take(rows, a.columns);
  for (let j = 0; j < a.columns; j++) out.column(j).copy(a.column(j).from(start), rows);
  return out;
}

/** The features of one half of the rows. */
class Half {
  constructor(
    readonly regressors: Matrix,
    readonly instruments: Matrix,
    readonly outcome: Matrix,
    readonly weights: Floats,
  ) {}

  get mass(): f64 {
    return total(this.weights, this.outcome.rows);
  }

  gramOf(features: Matrix): Matrix {
    const gram = Matrix.take(features.columns, features.columns);
    weightedGram(features, this.weights, gram);
    return gram;
  }
}

/** The first `split` rows are the first half. Emits the "centres" of the fitted basis functions, and their "coefficients". */
class KernelFit extends Job {
  private readonly regressors: KernelFactor;
  private readonly instruments: KernelFactor;

  constructor(
    regressors: Matrix,
    instruments: Matrix,
    readonly outcome: Matrix,
    readonly weights: Floats,
    readonly split: i32,
    readonly rank: i32,
  ) {
    super();
    this.regressors = new KernelFactor(regressors, split, rank);
    this.instruments = new KernelFactor(instruments, split, rank);
  }

  advance(): f64 {
    if (this.regressors.grow() || this.instruments.grow()) {
      return unfinished((0.25 * (this.regressors.rank + this.instruments.rank)) / this.rank);
    }
    const first = this.half(0, this.split);
    const second = this.half(this.split, this.outcome.rows - this.split);
    const secondGram = second.gramOf(second.instruments);
    // Ψ times this is the conditional mean of Φ.
    const embedding = new Stage(
      first.gramOf(first.instruments),
      crossProduct(first.instruments, first.regressors, first.weights),
      first.mass,
      secondGram,
      crossProduct(second.instruments, second.regressors, second.weights),
    ).tune();
    const solution = new Stage(
      transposeProduct(embedding, transposeProduct(secondGram, embedding)),
      transposeProduct(embedding, crossProduct(second.instruments, second.outcome, second.weights)),
      second.mass,
      first.gramOf(first.regressors),
      crossProduct(first.regressors, first.outcome, first.weights),
    ).tune();

    const factor = this.regressors;
    solveUpper(factor.triangle(), solution.values);
    solution.values.emit("coefficients", factor.rank);
    factor.pivots.emit("centres", factor.rank);
    emitNumber("leftover", max(factor.leftover, this.instruments.leftover));
    return 1;
  }

  private half(start: i32, rows: i32): Half {
    return new Half(
      stretchOf(this.regressors.features, start, rows),
      stretchOf(this.instruments.features, start, rows),
      stretchOf(this.outcome, start, rows),
      this.weights.from(start),
    );
  }
}

export function kernelFit(
  regressors: Matrix,
  instruments: Matrix,
  outcome: Matrix,
  weights: Floats,
  split: i32,
  rank: i32,
): Job {
  return new KernelFit(regressors, instruments, outcome, weights, split, rank);
}

/** For each column of `coefficients`, Σ coefficientₖ·φₖ at every point. `centres` has a column for each basis function φ. */
export function emitRadialBasisSums(points: Matrix, centres: Matrix, coefficients: Matrix): void {
  const radialBasis = new RadialBasis(centres, floats(points.columns).fill(1, points.columns));
  const sums = Matrix.take(points.rows, coefficients.columns);
  const rows = sequence(points.rows);
  for (let start = 0; start < points.rows; start += PANEL_ROWS) {
    const mark = arenaMark();
    const panel = Matrix.take(min(PANEL_ROWS, points.rows - start), centres.columns);
    radialBasis.evaluate(points, rows.from(start), panel.rows, panel);
    const item = matrixProduct(panel, coefficients);
    for (let k = 0; k < item.columns; k++)
      sums.column(k).from(start).copy(item.column(k), item.rows);
    arenaRelease(mark);
  }
  sums.values.emit("matrix", sums.rows * sums.columns);
}
