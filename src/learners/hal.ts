import { InputError } from "../base/errors.js";
import { sum } from "../base/vectors.js";
import { FAMILIES } from "../wasm/kernels.js";
import type { Kernel, Size } from "./kernel.js";
import type { BuiltIn } from "./types.js";

const MOST_EXACT_ROWS = 500;
const MANY_COLUMNS = 20;
/** Knots for each column in terms of degree 1, 2, and 3 or more. */
const KNOTS = [100, 25, 10];

export type HalParameters = {
  coefficients: Float64Array;
  termColumns: Int32Array;
  termKnots: Float64Array;
};

/** The knots for each degree, and a bound on the terms, counted before anything is allocated. */
export function basisOf(
  { maxDegree, exact, knots: most }: BuiltIn<"hal">,
  { rows, columns }: Size,
  hasTreatment = false,
) {
  const degree = Math.min(maxDegree ?? (columns < MANY_COLUMNS ? 3 : 2), columns);
  if (exact && most)
    throw new InputError(
      "bad-option",
      'hal puts a knot at every value under "exact", so "knots" would be ignored. Remove one.',
      { option: ["learner", "learners"] },
    );
  const isExact = exact ?? (!most && rows <= MOST_EXACT_ROWS);
  const limits = most ? KNOTS.map((knot, k) => (k === 0 ? most : Math.min(knot, most))) : KNOTS;
  const knots = Array.from({ length: degree }, (_, k) => (isExact ? rows : limits[Math.min(k, 2)]));
  let subsets = 1;
  let terms = 1;
  for (const [k, count] of knots.entries()) {
    subsets = (subsets * (columns - k)) / (k + 1);
    const corners = knots.slice(0, k + 1).reduce((product) => product * count, 1);
    terms += subsets * Math.min(rows, corners);
    // A treatment's products with the terms one degree down, which are at most as many as those.
    if (hasTreatment && k + 1 < degree) terms += subsets * Math.min(rows, corners);
  }
  return { degree, knots, terms };
}

export function demandOf(
  spec: BuiltIn<"hal">,
  size: Size,
  { degree, knots, terms }: ReturnType<typeof basisOf>,
) {
  const columnBytes = size.rows / 8 + 16;
  const slots = Math.min(terms, size.rows + 256, 2000);
  const paths = spec.lambda ? 1 : 7;
  return {
    milliseconds: (paths * (terms + 5000) * columnBytes) / 1e4,
    bytes:
      terms * (columnBytes + 12 * degree + 70 + 28 * paths) +
      size.columns * (knots[0] * columnBytes + 16 * size.rows) +
      paths * 8 * (slots * slots + 9 * size.rows),
  };
}

export const halKernel: Kernel<BuiltIn<"hal">, "extras"> = {
  module: "extras",
  sharesFolds: false,

  demand: (spec, size) => demandOf(spec, size, basisOf(spec, size)),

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
    const halParameters = parameters as HalParameters;
    return {
      coefficients: namedTerms(halParameters, names),
      lambda: parameters.lambda[0],
      variationNorm: variationNorm(halParameters),
    };
  },
};

/** Each term as the conditions that it multiplies, which for the intercept are none. */
export function conditionsOf({
  coefficients,
  termColumns,
  termKnots,
}: HalParameters): { column: number; knot: number }[][] {
  const degree = termColumns.length / coefficients.length;
  return Array.from(coefficients, (_, term) =>
    [...termColumns.subarray(term * degree, (term + 1) * degree)].flatMap((column, k) =>
      column < 0 ? [] : { column, knot: termKnots[term * degree + k] },
    ),
  );
}

export function namedTerms(
  parameters: HalParameters,
  names: string[],
): { term: string; estimate: number }[] {
  return conditionsOf(parameters).map((conditions, k) => ({
    term:
      conditions.map(({ column, knot }) => `${names[column]} >= ${knot}`).join(" & ") ||
      "(intercept)",
    estimate: parameters.coefficients[k],
  }));
}

export function variationNorm({ coefficients }: HalParameters): number {
  return sum(coefficients.map(Math.abs));
}
