// Two classifiers whose log odds are linear. Each gives an intercept, and then a coefficient for each column.

import { combine, dot, filled, product, sum, weightedMean } from "../../base/vectors.js";
import type { Numerics } from "../../wasm/numerics.js";
import type { Labelled } from "./ranking.js";

function classesOf(columns: Float64Array[], { labels, weights }: Labelled) {
  const byClass = [labels.map((label) => 1 - label), labels].map((values) =>
    product(values, weights),
  );
  const means = byClass.map((values) => columns.map((column) => weightedMean(column, values)));
  const gaps = columns.map((column, j) => column.map((value, i) => value - means[labels[i]][j]));
  const spreads = gaps.map((gap, j) => {
    const variance = weightedMean(product(gap, gap), weights);
    return variance > 1e-20 * means[0][j] * means[0][j] ? Math.sqrt(variance) : 0;
  });
  return { sizes: byClass.map(sum), means, gaps, spreads };
}

/** Flags are Bernoulli, with Laplace's smoothing; other columns are normal, with one variance for both classes. */
export function naiveBayes(
  { math }: Numerics,
  columns: Float64Array[],
  labelled: Labelled,
): Float64Array {
  const { sizes, means, spreads } = classesOf(columns, labelled);
  let intercept = math.log(sizes[1] / sizes[0]);
  const slopes = columns.map((column, j) => {
    if (column.every((value) => value === 0 || value === 1)) {
      const [low, high] = sizes.map((size, k) => (size * means[k][j] + 1) / (size + 2));
      intercept += math.log((1 - high) / (1 - low));
      return math.log((high * (1 - low)) / (low * (1 - high)));
    }
    const slope = spreads[j] > 0 ? (means[1][j] - means[0][j]) / (spreads[j] * spreads[j]) : 0;
    intercept -= (slope * (means[0][j] + means[1][j])) / 2;
    return slope;
  });
  return Float64Array.from([intercept, ...slopes]);
}

/** Linear discriminant analysis, with correlations shrunk towards zero by the rule of Schäfer and Strimmer (2005). */
export function lda(numerics: Numerics, columns: Float64Array[], labelled: Labelled): Float64Array {
  const { sizes, means, gaps, spreads } = classesOf(columns, labelled);
  const total = sum(sizes);
  const shares = labelled.weights.map((weight) => weight / total);
  const standard = gaps.map((values, j) =>
    values.map((gap) => (spreads[j] > 0 ? gap / spreads[j] : 0)),
  );
  const [correlations, fourths] = [standard, standard.map((values) => product(values, values))].map(
    (columns) => numerics.gram(columns, shares),
  );
  const offDiagonal = (matrix: Float64Array[]) =>
    sum(matrix.map((values, j) => sum(values) - values[j]));
  const signal = offDiagonal(correlations.map((correlation) => product(correlation, correlation)));
  const noise = (offDiagonal(fourths) - signal) * dot(shares, shares);
  const kept = signal > 0 ? 1 - Math.min(Math.max(noise / signal, 1e-6), 1) : 0;
  const inverse = numerics.inverse(
    correlations.map((correlation, j) =>
      correlation.map((entry, k) => (j === k ? 1 : kept * entry)),
    ),
  );
  const perSpread = (value: number, j: number) => (spreads[j] > 0 ? value / spreads[j] : 0);
  const slopes = combine(
    inverse,
    means[1].map((value, j) => perSpread(value - means[0][j], j)),
  ).map(perSpread);
  const middle = combine(
    means.map((mean) => Float64Array.from(mean)),
    filled(2, 0.5),
  );
  return Float64Array.from([
    numerics.math.log(sizes[1] / sizes[0]) - dot(slopes, middle),
    ...slopes,
  ]);
}
