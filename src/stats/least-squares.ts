import { combine, dot, product } from "../base/vectors.js";
import type { Numerics } from "../wasm/numerics.js";

/** Weighted regressions on fixed terms, with no constant added. A term that depends on earlier ones gets zero. */
export class LeastSquares {
  private readonly inverse: Float64Array[];

  constructor(
    numerics: Numerics,
    private readonly terms: Float64Array[],
    private readonly weights: Float64Array,
  ) {
    this.inverse = terms.length > 0 ? numerics.inverse(numerics.gram(terms, weights)) : [];
  }

  coefficients(target: Float64Array): Float64Array {
    const weighted = product(target, this.weights);
    const products = Float64Array.from(this.terms, (term) => dot(term, weighted));
    return Float64Array.from(this.inverse, (row) => dot(row, products));
  }

  residual(target: Float64Array): Float64Array {
    return combine(
      [target, ...this.terms],
      [1, ...this.coefficients(target).map((coefficient) => -coefficient)],
    );
  }
}

/** Those of the columns that the ones before them do not determine. */
export function independentOf(
  numerics: Numerics,
  columns: Float64Array[],
  weights: Float64Array,
): Float64Array[] {
  const factor = columns.length > 0 ? numerics.factor(numerics.gram(columns, weights)) : [];
  return columns.filter((_, j) => factor[j][j] > 0);
}
