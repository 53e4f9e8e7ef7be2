// How many clusters an estimate really rests on.

import { combine, dot, filled, kishSize, product, sum } from "../base/vectors.js";
import type { ClusterCorrection, Grouping, Sampling } from "./clusters.js";

/** Below this many, the plain sandwich and the normal interval run small. */
export const FEW_CLUSTERS = 30;
/** Clusters are uneven if they count for less than this share of their number. */
const UNEVEN_SHARE = 0.7;
/** From this many degrees of freedom, the correction is negligible however uneven they are. */
export const MANY_CLUSTERS = 100;
/** Where leverages would raise errors by less, those stay the usual ones that other software gives. */
export const LEAST_INFLATION = 1.04;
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
  const total = sum(variances);
  const mix = variances.map((variance) => variance / total);
  const squares = shares.map((share) => product(share, share));
  // With independent rows, two clusters' residual totals have the covariance own·1(g = k) − Σ mix·share_g·share_k.
  const [values, pulled] = [shares, squares].map((parts) => combine(parts, mix));
  const leverages = values.map((part, g) => Math.min(pulled[g] / (part || 1), LARGEST_LEVERAGE));
  const adjusted = (parts: Float64Array) => parts.map((part, g) => part / (1 - leverages[g]));
  const diagonal = adjusted(combine([values, pulled], [1, -1]));
  const crossed = shares
    .map(adjusted)
    .flatMap((first, a) =>
      shares.map((second, b) => mix[a] * mix[b] * dot(first, second) * dot(first, second)),
    );
  const offDiagonal = sum(crossed) - dot(adjusted(pulled), adjusted(pulled));
  const trace = sum(diagonal);
  const degrees = (trace * trace) / (dot(diagonal, diagonal) + Math.max(offDiagonal, 0)) || 1;
  // Under shared shocks, a cluster's variance grows with its squared size (Carter, Schnepel and Steigerwald 2017).
  const shocks = combine(squares, filled(squares.length, 1));
  const underShocks = Math.max(kishSize(shocks), FEWEST_UNDER_SHOCKS);
  const areUneven = degrees + 1 < UNEVEN_SHARE * count;
  const fewest = areUneven ? Math.min(degrees, underShocks) : degrees;
  return {
    leverages: areUneven ? leveragesUnderShocks(leverages, shares, variances) : leverages,
    degreesOfFreedom: Math.max(Math.round(100 * fewest) / 100, 1),
  };
}

/**
 * A cluster that lies in one arm, with the share s of it, keeps only 1 − 2s + Σs² of its shock's
 * variance in its residual. Where both arms share a cluster, its shock cancels in their contrast.
 */
function leveragesUnderShocks(
  leverages: Float64Array,
  shares: Float64Array[],
  variances: number[],
): Float64Array {
  return leverages.map((leverage, g) => {
    const [arm, other] = [...shares.keys()].filter((a) => shares[a][g] > 0);
    if (arm === undefined || other !== undefined) return leverage;
    return Math.min(Math.max(leverage, 2 * shares[arm][g] - variances[arm]), LARGEST_LEVERAGE);
  });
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
export function degreesOfFreedomOf({
  groupings,
  strata,
}: Omit<Sampling, "weights">): number | undefined {
  if (strata) return strata.degreesOfFreedom;
  const each = groupings.flatMap(({ correction }) => correction?.degreesOfFreedom ?? []);
  return each.length > 0 ? Math.min(...each) : undefined;
}
