import { combine, dot, product, sum } from "../base/vectors.js";
import type { Numerics } from "../wasm/numerics.js";

/** Weighted regressions on fixed terms, by QR, with no constant added. A term that depends on earlier ones gets zero. */
export class LeastSquares {
  private readonly factor: Float64Array[];

  constructor(
    private readonly numerics: Numerics,
    private readonly terms: Float64Array[],
    private readonly weights: Float64Array,
  ) {
    this.factor = numerics.qr(terms, weights);
  }

  get isKept(): boolean[] {
    return this.factor.map((column, j) => column[j] > 0);
  }

  /** The corrected seminormal equations (Björck 1987): a second solve, on the residual, stands in for Q. */
  coefficients(target: Float64Array): Float64Array {
    const first = this.seminormal(target);
    return combine([first, this.seminormal(this.less(target, first))], [1, 1]);
  }

  residual(target: Float64Array): Float64Array {
    return this.less(target, this.coefficients(target));
  }

  /** The target less the terms times these coefficients. */
  less(target: Float64Array, coefficients: Float64Array): Float64Array {
    return combine([target, ...this.terms], [1, ...coefficients.map((value) => -value)]);
  }

  /** Of the terms' weighted cross-products. */
  inverse(): Float64Array[] {
    return this.numerics.solveFactored(this.factor);
  }

  /** The columns α for which the weighted mean of αⱼ·y is y's coefficient on term j. */
  representers(): Float64Array[] {
    const total = sum(this.weights);
    return this.inverse().map((row) => combine(this.terms, combine([row], [total])));
  }

  private seminormal(target: Float64Array): Float64Array {
    const weighted = product(target, this.weights);
    const products = this.terms.map((term) => dot(term, weighted));
    if (products.length === 0) return new Float64Array();
    return this.numerics.solveFactored(this.factor, [products])[0];
  }
}

/** For each column, whether those before it leave any of it undetermined. */
export function areIndependent(
  numerics: Numerics,
  columns: Float64Array[],
  weights: Float64Array,
): boolean[] {
  return numerics.factor(numerics.gram(columns, weights)).map((column, j) => column[j] > 0);
}

export function independentOf(
  numerics: Numerics,
  columns: Float64Array[],
  weights: Float64Array,
): Float64Array[] {
  const isKept = areIndependent(numerics, columns, weights);
  return columns.filter((_, j) => isKept[j]);
}
