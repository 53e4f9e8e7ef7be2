import { filled } from "../../base/vectors.js";

/** A natural cubic spline with `knots` equally spaced on [0, 1], constant included (Hastie, Tibshirani and Friedman 2009, 5.2.1). */
export function naturalSpline(x: Float64Array, knots: number): Float64Array[] {
  const bend = (k: number, value: number) => {
    const knot = k / (knots - 1);
    const excess = Math.max(value - knot, 0);
    return (excess * excess * excess) / (1 - knot);
  };
  const curved = Array.from({ length: knots - 2 }, (_, k) =>
    x.map((value) => bend(k, value) - bend(knots - 2, value)),
  );
  return [filled(x.length, 1), x, ...curved];
}
