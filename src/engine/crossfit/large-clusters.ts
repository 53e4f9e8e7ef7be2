// A large cluster's own shock shifts the predictions of every other fold. The product of two
// nuisances' shifts is a bias that all clusters share, and so one that their variance cannot show.

import { centred, pick, product, range, scatter, weightedMean } from "../../base/vectors.js";
import type { Sampling } from "../../data/clusters.js";
import { isUneven } from "../../data/leverage.js";
import { type Folds, rowsByFold } from "./folds.js";

/** A fold with fewer would have no contrast left once it was centred. */
const CLUSTERS_PER_FOLD = 4;
/** A treatment with less than this share of its variance inside a cluster went to all of it. */
const LEAST_WITHIN_SHARE = 0.2;

export function hasLargeCluster(
  { groupings: [clusters, second] }: Sampling,
  folds: Folds,
): boolean {
  if (second || !clusters?.correction?.leverages) return false;
  return (
    isUneven(clusters, clusters.correction) && clusters.count >= CLUSTERS_PER_FOLD * folds.count
  );
}

/**
 * Whether the treatment varies within the large cluster. If it went to whole clusters, a fold's mean
 * would take in that cluster's own shock, and the errors would miss it.
 */
export function variesInLargeCluster(
  sampling: Sampling,
  folds: Folds,
  treatment: Float64Array,
): boolean {
  if (!hasLargeCluster(sampling, folds)) return false;
  const {
    weights,
    groupings: [{ ofRow, correction }],
  } = sampling;
  const leverages = correction?.leverages as Float64Array;
  const largest = leverages.indexOf(range(leverages)[1]);
  const [within, overall] = [
    weights.map((weight, i) => (ofRow[i] === largest ? weight : 0)),
    weights,
  ].map((values) => {
    const gaps = centred(treatment, values);
    return weightedMean(product(gaps, gaps), values);
  });
  return within > LEAST_WITHIN_SHARE * overall;
}

export function centredByFold(
  values: Float64Array,
  weights: Float64Array,
  folds: Folds,
): Float64Array {
  const result = new Float64Array(values.length);
  for (const rows of rowsByFold(folds))
    scatter(centred(pick(values, rows), pick(weights, rows)), rows, result);
  return result;
}

/** Rescales each fold's odds to its own share of treated rows. */
export function matchedToFolds(
  sampling: Sampling,
  folds: Folds,
  chances: Float64Array,
  treated: Float64Array,
): Float64Array {
  if (!variesInLargeCluster(sampling, folds, treated)) return chances;
  const { weights } = sampling;
  const matched = chances.slice();
  for (const rows of rowsByFold(folds)) {
    const [seen, expected] = [treated, chances].map((values) =>
      weightedMean(pick(values, rows), pick(weights, rows)),
    );
    const ratio = (seen * (1 - expected)) / (expected * (1 - seen));
    if (!(ratio > 0 && Number.isFinite(ratio))) continue;
    for (const i of rows) matched[i] = (ratio * chances[i]) / (1 + (ratio - 1) * chances[i]);
  }
  return matched;
}
