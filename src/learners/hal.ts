import { sum } from "../base/vectors.js";
import { FAMILIES } from "./family.js";
import type { Kernel, Size } from "./kernel.js";
import type { BuiltIn } from "./types.js";

const MOST_EXACT_ROWS = 500;
const MANY_COLUMNS = 20;
/** Knots for each column in terms of degree 1, 2, and 3 or more. */
const KNOTS = [100, 25, 10];

type HalParameters = {
  coefficients: Float64Array;
  termColumns: Int32Array;
  termKnots: Float64Array;
};

/** The knots for each degree, and a bound on the terms, counted before anything is allocated. */
function basisOf({ maxDegree, exact }: BuiltIn<"hal">, { rows, columns }: Size) {
  const degree = Math.min(maxDegree ?? (columns < MANY_COLUMNS ? 3 : 2), columns);
  const isExact = exact ?? rows <= MOST_EXACT_ROWS;
  const knots = Array.from({ length: degree }, (_, k) => (isExact ? rows : KNOTS[Math.min(k, 2)]));
  let subsets = 1;
  let terms = 1;
  for (const [k, count] of knots.entries()) {
    subsets = (subsets * (columns - k)) / (k + 1);
    const corners = knots.slice(0, k + 1).reduce((product) => product * count, 1);
    terms += subsets * Math.min(rows, corners);
  }
  return { degree, knots, terms };
}

export const halKernel: Kernel<BuiltIn<"hal">, "extras"> = {
  module: "extras",
  sharesFolds: false,

  demand(spec, size) {
    const { degree, knots, terms } = basisOf(spec, size);
    const columnBytes = size.rows / 8 + 16;
    const slots = Math.min(terms, size.rows + 256, 2000);
    const paths = spec.lambda ? 1 : 7;
    return {
      milliseconds: (paths * (terms + 5000) * columnBytes) / 1e4,
      bytes:
        terms * (columnBytes + 12 * degree + 50 + 28 * paths) +
        size.columns * (knots[0] * columnBytes + 16 * size.rows) +
        paths * 8 * (slots * slots + 9 * size.rows),
    };
  },

  prepare(spec, { instance, offset }, size) {
    const { degree, knots, terms } = basisOf(spec, size);
    const limits = Int32Array.from(knots);
    return () => instance.call.halLearner(offset, degree, limits, terms, spec.lambda ?? 0);
  },

  predict(_spec, parameters, { instance, matrix, offset, family }) {
    const { coefficients, termColumns, termKnots } = parameters as HalParameters;
    const size = coefficients.length;
    const terms = [termColumns, termKnots, termColumns.length / size, coefficients, size] as const;
    instance.call.predictHal(matrix, offset, FAMILIES.indexOf(family), ...terms);
  },

  describe(_spec, parameters, { names }) {
    const { coefficients, termColumns, termKnots } = parameters as HalParameters;
    const degree = termColumns.length / coefficients.length;
    const termName = (term: number) =>
      [...termColumns.subarray(term * degree, (term + 1) * degree)]
        .flatMap((column, k) =>
          column < 0 ? [] : `${names[column]} >= ${termKnots[term * degree + k]}`,
        )
        .join(" & ");
    return {
      coefficients: Array.from(coefficients, (estimate, term) => ({
        term: termName(term) || "(intercept)",
        estimate,
      })),
      lambda: parameters.lambda[0],
      variationNorm: sum(coefficients.map(Math.abs)),
    };
  },
};
