// Few or uneven clusters: the correction that their errors need, and what the user is told.

import { counted, InputError, show, wholePercent } from "../../base/errors.js";
import { centred, distinct, filled, product, range, sum } from "../../base/vectors.js";
import { asLabels } from "../../data/column.js";
import { correctIfNeeded, FEW_CLUSTERS, isUneven } from "../../data/leverage.js";
import type { Sample } from "../../data/sample.js";
import { armName } from "../../data/variables.js";
import { unitTotals } from "../../stats/variance.js";

const MOST_ARMS = 20;

/**
 * Corrects the sample's clusterings. `assignment` is the column whose values are compared, or the
 * part of it that a slope rests on. `weights` are the rows' in the estimate.
 */
export function correctClusters(
  sample: Sample,
  assignment: string | Float64Array | undefined,
  weights: Float64Array,
): void {
  const names = [sample.selection.cluster ?? []].flat();
  const arms = names.length > 0 ? armWeights(sample, assignment, weights) : [];
  for (const [k, name] of names.entries()) {
    const grouping = sample.groupings[k];
    correctIfNeeded(grouping, arms);
    const { count, correction } = grouping;
    if (
      correction &&
      Math.round(correction.degreesOfFreedom + 1) < FEW_CLUSTERS &&
      isUneven(grouping, correction)
    )
      warnOfUnevenClusters(sample, k, weights, correction.degreesOfFreedom, "Student's t");
    warnIfFewClusters(sample, name, count);
  }
}

/** `k` is the position of the clustering, and `remedy` what its intervals were made by. */
export function warnOfUnevenClusters(
  sample: Sample,
  k: number,
  weights: Float64Array,
  degreesOfFreedom: number,
  remedy: string,
): void {
  const grouping = sample.groupings[k];
  const name = [sample.selection.cluster].flat()[k];
  const [, largest] = range(
    unitTotals(weights, filled(weights.length, 1), grouping, 1 / sum(weights)),
  );
  sample.warn(
    "uneven-clusters",
    `The ${counted(grouping.count, "cluster")} of ${show(name)} are uneven in size or treatment, so their effective number is about ${Math.round(degreesOfFreedom + 1)}; the ` +
      `largest holds ${wholePercent(largest)} of the rows. Intervals allow for that, by ${remedy} with ${degreesOfFreedom} degrees of freedom. ` +
      "A narrower interval needs more clusters, not more rows.",
  );
}

export function warnIfFewClusters({ warn }: Sample, name: string, count: number): void {
  if (count >= FEW_CLUSTERS) return;
  warn(
    "few-clusters",
    `There are only ${counted(count, "cluster")} of ${show(name)}. Intervals allow for that, ` +
      `but may still be too narrow. They need about ${FEW_CLUSTERS} or more.`,
  );
}

/** For arms, each one's weights. For a dose, the weights of its mean and of a slope on it. */
function armWeights(
  sample: Sample,
  assignment: string | Float64Array | undefined,
  weights: Float64Array,
) {
  if (assignment === undefined) return [weights];
  if (typeof assignment !== "string") return [slopeWeights(assignment, weights)];
  const { values, levels } = sample.column(assignment);
  const isKnown = values.map((value) => Number(!Number.isNaN(value)));
  const most = levels || sample.selection.takesControl ? MOST_ARMS : 2;
  const codes = distinct(
    values.filter((_, i) => isKnown[i]),
    most,
  );
  if (codes?.length === 0) return [weights];
  if (codes)
    return codes.map((code) => weights.map((weight, i) => (values[i] === code ? weight : 0)));
  const known = product(weights, isKnown);
  return [
    known,
    slopeWeights(
      values.map((value) => value || 0),
      known,
    ),
  ];
}

function slopeWeights(dose: Float64Array, weights: Float64Array): Float64Array {
  const gaps = centred(dose, weights);
  const [least, largest] = range(gaps);
  return product(
    weights,
    gaps.map((gap) => (gap / (largest - least)) * (gap / (largest - least))),
  );
}

/** An arm's own cluster-level noise cannot be measured from one cluster. */
export function requireClustersInArms(sample: Sample): void {
  const { comparison, groupings, selection } = sample;
  if (!comparison || groupings.length !== 1) return;
  const { name, values, levels } = asLabels(sample.column(comparison.treatment));
  for (const [code, level] of levels.entries()) {
    const first = groupings[0].ofRow[values.indexOf(code)];
    if (groupings[0].ofRow.some((cluster, i) => values[i] === code && cluster !== first)) continue;
    throw new InputError(
      "too-few-in-arm",
      `All rows with ${armName({ name, level })} lie in one cluster of ${show(selection.cluster)}, so the effect ` +
        "is confounded with that cluster's own noise. Each arm needs at least two clusters.",
      { option: "cluster", column: name },
    );
  }
}
