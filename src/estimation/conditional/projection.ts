// Linear models of a conditional effect: θ solves E[φ(b − aφᵀθ)] = 0 for features φ.

import { combine, dot, indicesWhere, product, tabulate } from "../../base/vectors.js";
import type { Sampling } from "../../data/clusters.js";
import type { LinearScore } from "../../stats/inference.js";
import { meat, type SquareMatrix, squareMatrix } from "../../stats/variance.js";
import type { Numerics } from "../../wasm/numerics.js";

export interface Projection {
  /** Zero, as is its variance, for a feature that depends on those before it. */
  coefficients: Float64Array;
  isKept: boolean[];
  /** The sandwich, with the factor n / (n − k), or its counterpart for clusters. */
  covariance: SquareMatrix;
}

/** Σ weight·φφᵀ, for weights of either sign. */
export function signedGram(
  numerics: Numerics,
  design: Float64Array[],
  weights: Float64Array,
): Float64Array[] {
  const part = (sign: number) =>
    numerics.gram(
      design,
      weights.map((weight) => Math.max(sign * weight, 0)),
    );
  if (!weights.some((weight) => weight < 0)) return part(1);
  const negative = part(-1);
  return part(1).map((column, j) => combine([column, negative[j]], [1, -1]));
}

/** Rows of weight zero take no part. */
export function project(
  numerics: Numerics,
  { weights, groupings: [clusters] }: Sampling,
  design: Float64Array[],
  { a, b }: LinearScore<Float64Array>,
): Projection {
  const bread = numerics.inverse(signedGram(numerics, design, product(weights, a)));
  const weighted = product(weights, b);
  const coefficients = combine(
    bread,
    design.map((column) => dot(column, weighted)),
  );
  const fitted = combine(design, coefficients);
  const residual = tabulate(weights.length, (i) => weights[i] * (b[i] - a[i] * fitted[i]));
  const grouping = clusters && { ofRow: clusters.ofRow, count: clusters.count };
  const middle = meat(design, { weights: residual, grouping }, numerics).map((column) =>
    Float64Array.from(column),
  );

  const isKept = bread.map((column, j) => column[j] > 0);
  const used = indicesWhere(weights.length, (i) => weights[i] > 0);
  const units = clusters ? new Set(used.map((row) => clusters.ofRow[row])).size : used.length;
  const free = Math.max(used.length - isKept.filter(Boolean).length, 1);
  const inflation = (units / Math.max(units - 1, 1)) * (Math.max(used.length - 1, 1) / free);
  const half = bread.map((column) => combine(middle, column));
  const entry = (j: number, k: number) =>
    inflation * dot(bread[Math.min(j, k)], half[Math.max(j, k)]);
  const covariance = squareMatrix(design.length, (j, k) =>
    j === k ? Math.max(entry(j, k), 0) : entry(j, k),
  );
  return { coefficients, isKept, covariance };
}

/** φᵀVφ, row by row. */
export function varianceAlong(design: Float64Array[], covariance: SquareMatrix): Float64Array {
  const variance = new Float64Array(design[0].length);
  for (const [j, column] of design.entries()) {
    const others = combine(design, covariance[j]);
    for (let i = 0; i < variance.length; i++) variance[i] += column[i] * others[i];
  }
  return variance.map((value) => Math.max(value, 0));
}
