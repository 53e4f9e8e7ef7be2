import { Split } from "../crossfit/problem";
import { Matrix } from "../linalg/matrix";
import { dot, multiply, rescale, total, weightedMean, weightedSpread } from "../linalg/vector";
import { Family, Likelihood, link } from "../math/family";
import { Floats, floats, gather, Span } from "../span";
import { Basis } from "./basis";
import { Scaling } from "./model";

/** A split's training rows as a column of ones and the standardised terms. */
export class Design {
  readonly matrix: Matrix;
  readonly scaling: Scaling;
  readonly family: Family;
  readonly target: Floats;
  readonly offset: Floats;

  constructor(split: Split, basis: Basis, offsets: Floats) {
    const rows = split.trainCount;
    const matrix = Matrix.take(rows, basis.size + 1);
    const scaling = new Scaling(basis.size + 1);
    const weights = sharesOf(split.weights, rows);
    const weighted = Span.take<f64>(rows);
    matrix.column(0).fill(1, rows);
    for (let j = 1; j <= basis.size; j++) {
      const column = matrix.column(j);
      basis.evaluate(j - 1, split.train, rows, column);
      multiply(weighted, column, weights, rows);
      scaling.record(j, dot(column, weights, rows), dot(column, weighted, rows));
      rescale(column, scaling.means[j], scaling.factors[j], rows);
    }
    const target = floats(rows).copy(split.target, rows);
    const offset = gather(offsets, split.train, rows);
    if (split.problem.family === Family.Gaussian) {
      for (let i = 0; i < rows; i++) target[i] -= offset[i];
      offset.clear(rows);
      const spread = weightedSpread(target, weights, rows);
      scaling.means[0] = weightedMean(target, weights, rows);
      scaling.targetSpread = spread > 0 ? spread : 1;
      rescale(target, scaling.means[0], 1 / scaling.targetSpread, rows);
    }
    this.matrix = matrix;
    this.scaling = scaling;
    this.family = split.problem.family;
    this.target = target;
    this.offset = offset;
  }
}

/** The weights, scaled to sum to one. */
function sharesOf(weights: Floats, count: i32): Floats {
  const shares = Span.take<f64>(count).copy(weights, count);
  rescale(shares, 0, 1 / total(weights, count), count);
  return shares;
}

/** Coefficients on a design, with the predictor and likelihood that go with them. */
export class Iterate {
  readonly coefficients: Floats;
  readonly weights: Floats;
  readonly likelihood: Likelihood;
  private readonly predictor: Floats;
  /** The mean loss at the coefficients, as of the last `evaluate`. */
  loss: f64 = 0;

  /** Starts at the intercept that fits the mean. Rows of weight zero are predicted, not fitted. */
  constructor(
    readonly design: Design,
    weights: Floats,
  ) {
    const rows = design.matrix.rows;
    this.coefficients = floats(design.matrix.columns);
    this.weights = sharesOf(weights, rows);
    this.likelihood = new Likelihood(design.family, design.target, rows);
    this.predictor = floats(rows);
    const level = link(design.family, dot(design.target, this.weights, rows));
    this.coefficients[0] = level - dot(design.offset, this.weights, rows);
    this.evaluate();
  }

  evaluate(): void {
    const design = this.design;
    this.predictor.copy(design.offset, design.matrix.rows);
    design.matrix.addTimes(this.coefficients, this.predictor);
    this.likelihood.evaluate(this.predictor);
    this.loss = this.likelihood.loss(this.weights);
  }

  /** Minus the loss's gradient in the coefficients; `residuals` gets its per-row factors. */
  score(residuals: Floats, out: Floats): void {
    this.likelihood.residuals(this.weights, residuals);
    this.design.matrix.transposeTimes(residuals, out);
  }

  /** Moves halfway back to `previous`. */
  retreat(previous: Floats): void {
    const coefficients = this.coefficients;
    for (let j = 0; j < this.design.matrix.columns; j++) {
      coefficients[j] = 0.5 * (coefficients[j] + previous[j]);
    }
    this.evaluate();
  }
}

export const MOST_HALVINGS = 30;

/** Whether an objective has risen by more than rounding could explain, or is not a number. */
export function hasRisen(after: f64, before: f64): bool {
  return !(after <= before + 1e-13 * abs(before));
}
