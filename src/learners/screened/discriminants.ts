// Two classifiers whose log odds are linear. Each gives an intercept, and then a coefficient for each column.

import { combine, dot, filled, product, sum, weightedMean } from "../../base/vectors.js";
import type { Numerics } from "../../wasm/numerics.js";
import type { Labelled } from "./ranking.js";

function classesOf(columns: Float64Array[], { labels, weights }: Labelled) {
  const byClass = [labels.map((own) => 1 - own), labels].map((own) => product(own, weights));
  const means = byClass.map((own) => columns.map((column) => weightedMean(column, own)));
  const gaps = columns.map((column, j) => column.map((own, i) => own - means[labels[i]][j]));
  const spreads = gaps.map((own, j) => {
    const variance = weightedMean(product(own, own), weights);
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
    if (column.every((own) => own === 0 || own === 1)) {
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
  const standard = gaps.map((own, j) => own.map((gap) => (spreads[j] > 0 ? gap / spreads[j] : 0)));
  const [correlations, fourths] = [standard, standard.map((own) => product(own, own))].map((own) =>
    numerics.gram(own, shares),
  );
  const offDiagonal = (matrix: Float64Array[]) => sum(matrix.map((own, j) => sum(own) - own[j]));
  const signal = offDiagonal(correlations.map((own) => product(own, own)));
  const noise = (offDiagonal(fourths) - signal) * dot(shares, shares);
  const kept = signal > 0 ? 1 - Math.min(Math.max(noise / signal, 1e-6), 1) : 0;
  const inverse = numerics.inverse(
    correlations.map((own, j) => own.map((entry, k) => (j === k ? 1 : kept * entry))),
  );
  const perSpread = (value: number, j: number) => (spreads[j] > 0 ? value / spreads[j] : 0);
  const slopes = combine(
    inverse,
    means[1].map((own, j) => perSpread(own - means[0][j], j)),
  ).map(perSpread);
  const middle = combine(
    means.map((own) => Float64Array.from(own)),
    filled(2, 0.5),
  );
  return Float64Array.from([
    numerics.math.log(sizes[1] / sizes[0]) - dot(slopes, middle),
    ...slopes,
  ]);
}
