import { combine, dot, filled } from "../../../base/vectors.js";
import type { Loadings } from "../../../estimation/fixed-effects/design.js";
import { LeastSquares } from "../../../stats/least-squares.js";
import type { Numerics } from "../../../wasm/numerics.js";

/** A design's R has the cross-products of its rows, so any regression among its columns needs only R. */
export class Moments {
  constructor(
    readonly numerics: Numerics,
    private readonly triangle: Float64Array[],
  ) {}

  compress(loadings: Loadings): Float64Array {
    return combine(this.triangle, loadings);
  }

  /** The weighted sum of two combinations' product, or of one's square. */
  product(left: Loadings, right = left): number {
    return dot(this.compress(left), this.compress(right));
  }

  on(terms: Loadings[]): Projection {
    return new Projection(this, terms);
  }
}

/** Least squares on some combinations of a design's columns. */
export class Projection {
  private readonly fit: LeastSquares;

  constructor(
    private readonly moments: Moments,
    readonly terms: Loadings[],
  ) {
    const compressed = terms.map((term) => moments.compress(term));
    this.fit = new LeastSquares(moments.numerics, compressed, filled(terms[0]?.length ?? 0, 1));
  }

  get isKept(): boolean[] {
    return this.fit.isKept;
  }

  coefficients(target: Loadings): Float64Array {
    return this.fit.coefficients(this.moments.compress(target));
  }

  residual(target: Loadings): Loadings {
    return this.terms.length > 0 ? less(target, this.terms, this.coefficients(target)) : target;
  }

  /** The combinations whose weighted products with a target are its coefficients. */
  representers(): Loadings[] {
    return this.fit.inverse().map((row) => combine(this.terms, row));
  }
}

export function less(
  target: Loadings,
  terms: Loadings[],
  coefficients: ArrayLike<number>,
): Loadings {
  return combine([target, ...terms], [1, ...Array.from(coefficients, (value) => -value)]);
}
