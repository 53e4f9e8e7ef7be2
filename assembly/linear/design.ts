import { Split } from "../crossfit/problem";
import { Matrix } from "../linalg/matrix";
import { dot, multiply, rescale, total, weightedMean, weightedSpread } from "../linalg/vector";
import { Family } from "../math/family";
import { Floats, floats, gather, Span } from "../span";
import { Basis } from "./basis";
import { FirstHessian, GramModel, LocalModel, ResidualModel } from "./local-model";
import { Scaling } from "./model";

/** A split's training rows under a linear model. Column 0 is the intercept. */
export abstract class Design {
  readonly rows: i32;
  readonly scaling: Scaling;
  readonly family: Family;
  /** A Gaussian target is standardised, and absorbs the offset. */
  readonly target: Floats;
  readonly offset: Floats;

  constructor(
    split: Split,
    offsets: Floats,
    readonly columns: i32,
  ) {
    const rows = split.trainCount;
    const scaling = new Scaling(columns);
    const target = floats(rows).copy(split.target, rows);
    const offset = gather(offsets, split.train, rows);
    if (split.problem.family === Family.Gaussian) {
      for (let i = 0; i < rows; i++) target[i] -= offset[i];
      offset.clear(rows);
      const spread = weightedSpread(target, split.weights, rows);
      scaling.means[0] = weightedMean(target, split.weights, rows);
      scaling.targetSpread = spread > 0 ? spread : 1;
      rescale(target, scaling.means[0], 1 / scaling.targetSpread, rows);
    }
    this.rows = rows;
    this.scaling = scaling;
    this.family = split.problem.family;
    this.target = target;
    this.offset = offset;
  }

  /** out += Xβ. */
  abstract addTimes(coefficients: Floats, out: Floats): void;

  /** out = Xᵀv. */
  abstract transposeTimes(vector: Floats, out: Floats): void;

  /** The quadratic model that suits this design's shape. */
  abstract localModel(): LocalModel;

  /** Room for a value for each row, on its way to that model. */
  rowScratch(): Floats {
    return floats(this.rows);
  }
}

/** Past this many terms, or as many as rows, residual updates beat a Gram matrix. */
const MOST_GRAM_TERMS = 1000;

export function suitsGram(rows: i32, terms: i32): bool {
  return terms < min(rows, MOST_GRAM_TERMS);
}

/** The standardised terms of a basis, held as a matrix. */
export class DenseDesign extends Design {
  readonly matrix: Matrix;
  private readonly scratch: Floats;
  private firstHessian: FirstHessian | null = null;

  constructor(split: Split, basis: Basis, offsets: Floats) {
    super(split, offsets, basis.size + 1);
    const rows = split.trainCount;
    const matrix = Matrix.take(rows, basis.size + 1);
    const weights = sharesOf(split.weights, rows);
    const weighted = Span.take<f64>(rows);
    this.matrix = matrix;
    this.scratch = weighted;
    matrix.column(0).fill(1, rows);
    for (let j = 1; j <= basis.size; j++) {
      const column = matrix.column(j);
      basis.evaluate(j - 1, split.train, rows, column);
      multiply(weighted, column, weights, rows);
      this.scaling.record(j, dot(column, weights, rows), dot(column, weighted, rows));
      rescale(column, this.scaling.means[j], this.scaling.factors[j], rows);
    }
  }

  addTimes(coefficients: Floats, out: Floats): void {
    this.matrix.addTimes(coefficients, out);
  }

  transposeTimes(vector: Floats, out: Floats): void {
    this.matrix.transposeTimes(vector, out);
  }

  localModel(): LocalModel {
    if (!suitsGram(this.rows, this.columns - 1)) return new ResidualModel(this.matrix);
    let first = this.firstHessian;
    if (first === null) first = new FirstHessian(this.columns);
    this.firstHessian = first;
    return new GramModel(this.matrix, first);
  }

  /** A Gram model keeps nothing by row, so all paths share one vector. */
  rowScratch(): Floats {
    return suitsGram(this.rows, this.columns - 1) ? this.scratch : floats(this.rows);
  }
}

/** The weights, scaled to sum to one. */
export function sharesOf(weights: Floats, count: i32): Floats {
  const shares = Span.take<f64>(count).copy(weights, count);
  rescale(shares, 0, 1 / total(weights, count), count);
  return shares;
}
