import { Problem, Split } from "../crossfit/problem";
import { addPanelGram, PANEL_ROWS, panelFor } from "../linalg/gram";
import { Matrix } from "../linalg/matrix";
import { addScaled, dot, multiply, weightedMean } from "../linalg/vector";
import { Bytes, Floats, floats, Span } from "../span";
import { Basis } from "./basis";
import { Scaling } from "./model";

/** With more cells than fit here, as under leave-one-out folds, sums are recomputed instead. */
const CACHE_BYTES = 256e6;

/**
 * Weighted cross-products of (1, terms, target), cell by cell. One pass over the rows serves the
 * Gaussian fits of every fold and inner fold, each of which only adds up its cells.
 */
export class CellMoments {
  readonly size: i32;
  /** The target less its offset and `centre`. */
  private readonly response: Floats;
  readonly centre: f64;
  private readonly cache: Matrix;
  private readonly cached: Bytes;

  constructor(
    readonly problem: Problem,
    readonly basis: Basis,
    offset: Floats,
  ) {
    const rows = problem.features.rows;
    const size = basis.size + 2;
    const response = Span.take<f64>(rows);
    for (let i = 0; i < rows; i++) response[i] = problem.target[i] - offset[i];
    const centre = weightedMean(response, problem.weights, rows);
    for (let i = 0; i < rows; i++) response[i] -= centre;
    const fits = 8.0 * size * size * problem.cellCount <= CACHE_BYTES;
    this.size = size;
    this.response = response;
    this.centre = centre;
    this.cache = Matrix.take(size * size, fits ? problem.cellCount : 1);
    this.cached = Span.zeros<u8>(problem.cellCount);
  }

  /** The cross-products of each inner fold, and then of the whole training set. */
  ofSplit(split: Split): Span<Matrix> {
    const entries = this.size * this.size;
    const sums = Span.take<Matrix>(split.innerFolds + 1);
    for (let k = 0; k <= split.innerFolds; k++) sums[k] = Matrix.zeros(this.size, this.size);
    for (let cell = 0; cell < this.problem.cellCount; cell++) {
      const innerFold = split.innerFoldOfCell(cell);
      if (innerFold < 0) continue;
      const moments = this.ofCell(cell);
      addScaled(sums[innerFold].values, 1, moments, entries);
      addScaled(sums[split.innerFolds].values, 1, moments, entries);
    }
    return sums;
  }

  private ofCell(cell: i32): Floats {
    const keeps = this.cache.columns === this.problem.cellCount;
    const values = this.cache.column(keeps ? cell : 0);
    if (!this.cached[cell]) this.accumulate(cell, values);
    this.cached[cell] = u8(keeps);
    return values;
  }

  private accumulate(cell: i32, out: Floats): void {
    const mark = arenaMark();
    const problem = this.problem;
    const size = this.size;
    const gram = new Matrix(out, size, size);
    const panel = panelFor(size);
    const roots = panel.column(0);
    const rows = Span.take<i32>(PANEL_ROWS);
    out.clear(size * size);
    for (let row = 0; row < problem.features.rows; ) {
      let count = 0;
      for (; row < problem.features.rows && count < PANEL_ROWS; row++) {
        rows[count] = row;
        count += i32(problem.cells[row] === cell) & i32(problem.weights[row] > 0);
      }
      for (let i = 0; i < count; i++) {
        roots[i] = sqrt(problem.weights[rows[i]]);
        panel.column(size - 1)[i] = roots[i] * this.response[rows[i]];
      }
      for (let term = 0; term < this.basis.size; term++) {
        const column = panel.column(term + 1);
        this.basis.evaluate(term, rows, count, column);
        multiply(column, column, roots, count);
      }
      addPanelGram(panel, count, gram);
    }
    gram.mirror();
    arenaRelease(mark);
  }
}

/** Least squares on standardised terms, as ½βᵀGβ − cᵀβ. The intercept's position is zero. */
export class NormalEquations {
  readonly gram: Matrix;
  readonly linear: Floats;
  readonly scaling: Scaling;

  /** `moments` are cross-products of (1, terms, target − centre). */
  constructor(moments: Matrix, centre: f64) {
    const size = moments.columns - 1;
    const sums = moments.column(0);
    const targets = moments.column(size);
    const share = 1 / sums[0];
    const scaling = new Scaling(size);
    for (let j = 1; j < size; j++) scaling.record(j, sums[j] * share, moments.column(j)[j] * share);
    const targetMean = sums[size] * share;
    const variance = targets[size] * share - targetMean * targetMean;
    scaling.means[0] = centre + targetMean;
    scaling.targetSpread = variance > 0 ? sqrt(variance) : 1;

    const means = scaling.means;
    const factors = scaling.factors;
    const gram = Matrix.zeros(size, size);
    const linear = floats(size);
    for (let j = 1; j < size; j++) {
      const from = moments.column(j);
      const to = gram.column(j);
      for (let i = 1; i < size; i++) {
        to[i] = (from[i] * share - means[i] * means[j]) * (factors[i] * factors[j]);
      }
      linear[j] =
        ((targets[j] * share - means[j] * targetMean) * factors[j]) / scaling.targetSpread;
    }
    this.gram = gram;
    this.linear = linear;
    this.scaling = scaling;
  }
}

/** The weighted sum of squared errors of `coefficients` on the rows behind `moments`. */
export function squaredError(moments: Matrix, centre: f64, coefficients: Floats): f64 {
  const size = moments.columns;
  const contrast = Span.take<f64>(size).copy(coefficients, size - 1);
  contrast[0] -= centre;
  contrast[size - 1] = -1;
  let sum = 0.0;
  for (let j = 0; j < size; j++) {
    if (contrast[j] !== 0) sum += contrast[j] * dot(moments.column(j), contrast, size);
  }
  return sum;
}
