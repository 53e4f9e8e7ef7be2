// How many clusters an estimate really rests on.

import { dot, sum, tabulate } from "../base/vectors.js";
import type { ClusterCorrection, Grouping, Sampling } from "./clusters.js";

/** Below this many, the plain sandwich and the normal interval run small. */
export const FEW_CLUSTERS = 30;
/** Clusters are uneven if they count for less than this share of their number. */
const UNEVEN_SHARE = 0.7;
/** From this many degrees of freedom, the correction is negligible however uneven they are. */
const MANY_CLUSTERS = 100;
/** Where leverages would raise errors by less, those stay the usual ones that other software gives. */
const LEAST_INFLATION = 1.04;
/** A dominant cluster's shock inflates the error along with the estimate, so fewer would only waste width. */
const FEWEST_UNDER_SHOCKS = 5;
const LARGEST_LEVERAGE = 0.999;

/**
 * Leverages and Satterthwaite's degrees of freedom (Bell and McCaffrey 2002; Imbens and Kolesár
 * 2016), for a contrast of weighted means. `arms` holds each mean's weights, by row.
 */
export function clusterCorrection(
  { ofRow, count }: Grouping,
  arms: Float64Array[],
): Required<ClusterCorrection> {
  const shares = arms.map((weights): Float64Array => {
    const totals = new Float64Array(count);
    const total = sum(weights);
    for (let i = 0; i < weights.length; i++) totals[ofRow[i]] += weights[i] / total;
    return totals;
  });
  // Each arm counts by its variance under a shock that a cluster shares, which is what a large one cannot average out.
  const variances = shares.map((share) => dot(share, share));
  const overArms = (term: (share: Float64Array) => number) =>
    sum(shares.map((share, a) => variances[a] * term(share))) / sum(variances);
  // With independent rows, two clusters' residual totals have covariance own·1(g = k) − Σ variance·share_g·share_k.
  const own = tabulate(count, (g) => overArms((share) => share[g]));
  const pulled = tabulate(count, (g) => overArms((share) => share[g] * share[g]));
  const leverages = own.map((total, g) => Math.min(pulled[g] / (total || 1), LARGEST_LEVERAGE));
  const scaled = shares.map((share) => share.map((part, g) => part / (1 - leverages[g])));
  const diagonal = tabulate(count, (g) => (own[g] - pulled[g]) / (1 - leverages[g]));
  const offDiagonal =
    overArms((first) => {
      const inflated = scaled[shares.indexOf(first)];
      return overArms((second) => dot(inflated, second) * dot(inflated, second));
    }) - sum(pulled.map((part, g) => (part * part) / ((1 - leverages[g]) * (1 - leverages[g]))));
  const trace = sum(diagonal);
  const degrees = (trace * trace) / (dot(diagonal, diagonal) + Math.max(offDiagonal, 0)) || 1;
  // Under shared shocks, a cluster's variance grows with its squared size (Carter, Schnepel and Steigerwald 2017).
  const shocks = tabulate(count, (g) => sum(shares.map((share) => share[g] * share[g])));
  const underShocks = Math.max(
    (sum(shocks) * sum(shocks)) / dot(shocks, shocks),
    FEWEST_UNDER_SHOCKS,
  );
  const fewest = degrees + 1 < UNEVEN_SHARE * count ? Math.min(degrees, underShocks) : degrees;
  return { leverages, degreesOfFreedom: Math.max(Math.round(100 * fewest) / 100, 1) };
}

export function isUneven({ count }: Grouping, { degreesOfFreedom }: ClusterCorrection): boolean {
  return degreesOfFreedom + 1 < UNEVEN_SHARE * count;
}

/** Gives the grouping its correction, if it needs one. */
export function correctIfNeeded(grouping: Grouping, arms: Float64Array[]): void {
  const correction = clusterCorrection(grouping, arms);
  const limit = isUneven(grouping, correction) ? MANY_CLUSTERS : FEW_CLUSTERS - 1;
  if (correction.degreesOfFreedom >= limit) return;
  const { leverages, degreesOfFreedom } = correction;
  if (inflationOf(leverages) > LEAST_INFLATION) grouping.correction = correction;
  else grouping.correction = { degreesOfFreedom };
}

/** What the correction does to a typical standard error, for a bootstrap with no influence values. */
export function typicalInflation({ groupings: [clusters] }: Pick<Sampling, "groupings">): number {
  const leverages = clusters?.correction?.leverages;
  return leverages ? inflationOf(leverages) : 1;
}

function inflationOf(leverages: Float64Array): number {
  return 1 / Math.sqrt(1 - dot(leverages, leverages) / sum(leverages));
}

/** Absent where the normal distribution serves. */
export function degreesOfFreedomOf({ groupings }: Pick<Sampling, "groupings">): number | undefined {
  const each = groupings.flatMap(({ correction }) => correction?.degreesOfFreedom ?? []);
  return each.length > 0 ? Math.min(...each) : undefined;
}
