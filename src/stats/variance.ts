import { centred, dot, sum } from "../base/vectors.js";
import type { Grouping, Sampling } from "../data/clusters.js";

export type SquareMatrix = number[][];

export function squareMatrix(size: number, entry: (j: number, k: number) => number): SquareMatrix {
  return Array.from({ length: size }, (_, j) =>
    Array.from({ length: size }, (_, k) => entry(j, k)),
  );
}

/** The weighted sum of a column in each cluster, or with none in each row. */
export function unitTotals(
  weights: Float64Array,
  column: Float64Array,
  grouping?: Grouping,
  scale = 1,
): Float64Array {
  const totals = new Float64Array(grouping?.count ?? weights.length);
  for (let i = 0; i < weights.length; i++) {
    totals[grouping ? grouping.ofRow[i] : i] += scale * weights[i] * column[i];
  }
  return totals;
}

function sandwich(
  weights: Float64Array,
  columns: Float64Array[],
  grouping?: Grouping,
): SquareMatrix {
  const scale = 1 / sum(weights);
  const leverages = grouping?.correction?.leverages;
  const totals = columns.map((column) => {
    const values = unitTotals(weights, column, grouping, scale);
    return leverages ? values.map((total, g) => total / Math.sqrt(1 - leverages[g])) : values;
  });
  return squareMatrix(columns.length, (j, k) => dot(totals[j], totals[k]));
}

/**
 * The covariance of the weighted means of centred columns, with no small-sample factor
 * but the clusters' own correction.
 *
 * Two clusterings add their one-way matrices and subtract that of their intersection (Cameron,
 * Gelbach and Miller 2011), but only so far as leaves each variance at least its larger one-way one.
 */
export function covarianceOf(
  { weights, groupings }: Sampling,
  columns: Float64Array[],
): SquareMatrix {
  if (groupings.length < 2) return sandwich(weights, columns, groupings[0]);
  const [first, second, both] = groupings.map((grouping) => sandwich(weights, columns, grouping));
  const shares = both.map((row, j) =>
    row[j] > 0 ? Math.min(first[j][j], second[j][j]) / row[j] : 1,
  );
  const share = Math.min(1, ...shares);
  return squareMatrix(columns.length, (j, k) => first[j][k] + second[j][k] - share * both[j][k]);
}

export function standardError(sampling: Sampling, influence: Float64Array): number {
  return Math.sqrt(covarianceOf(sampling, [influence])[0][0]);
}

/** The covariance of bootstrap draws. */
export function covarianceOfDraws(columns: Float64Array[]): SquareMatrix {
  const deviations = columns.map((column) => centred(column));
  return squareMatrix(
    columns.length,
    (j, k) => dot(deviations[j], deviations[k]) / (columns[0].length - 1),
  );
}

/** A constant is uncorrelated with everything else. */
export function correlationOf(covariance: SquareMatrix): SquareMatrix {
  return squareMatrix(covariance.length, (j, k) =>
    j === k
      ? 1
      : covariance[j][k] / (Math.sqrt(covariance[j][j]) * Math.sqrt(covariance[k][k]) || 1),
  );
}
