// How well scores rank a two-valued label.

import {
  combine,
  dot,
  filled,
  midRanks,
  product,
  sum,
  tabulate,
  weightedMean,
} from "../../base/vectors.js";
import type { Numerics } from "../../wasm/numerics.js";
import type { Area } from "./report.js";

const LEAST_CHANCE = 1e-12;
const MIXTURE_ROUNDS = 200;
const LEAST_WEIGHT = 1e-3;
const ROC_POINTS = 50;
const REACH = 1.959963984540054;

export interface Labelled {
  labels: Float64Array;
  weights: Float64Array;
  /** Each row's cluster, or the row itself. */
  units: Int32Array;
}

/** The area under the ROC curve, and each row's influence on it (LeDell, Petersen and van der Laan 2015). */
export function areaOf(
  scores: Float64Array,
  { labels, weights }: Labelled,
): { auc: number; influence: Float64Array } {
  const cases = product(weights, labels);
  const [amongControls, amongCases] = [combine([weights, cases], [1, -1]), cases].map((values) =>
    midRanks(scores, values),
  );
  const auc = weightedMean(amongControls, cases);
  const share = weightedMean(labels, weights);
  return {
    auc,
    influence: labels.map((isCase, i) =>
      isCase ? (amongControls[i] - auc) / share : (1 - amongCases[i] - auc) / (1 - share),
    ),
  };
}

export function withInterval(
  { auc, influence }: ReturnType<typeof areaOf>,
  { weights, units }: Labelled,
  least = 0,
): Area {
  const totals = new Map<number, number>();
  for (const [i, unit] of units.entries())
    totals.set(unit, (totals.get(unit) ?? 0) + weights[i] * influence[i]);
  const each = Float64Array.from(totals.values());
  const stdError = Math.sqrt(dot(each, each)) / sum(weights);
  return {
    auc,
    stdError,
    confLow: Math.max(auc - REACH * stdError, least),
    confHigh: Math.min(auc + REACH * stdError, 1),
  };
}

export function rocOf(scores: Float64Array, { labels, weights }: Labelled): number[] {
  const cases = product(weights, labels);
  const ranks = midRanks(scores, combine([weights, cases], [1, -1]));
  return [
    ...tabulate(ROC_POINTS + 1, (k) =>
      weightedMean(
        ranks.map((rank) => Number(1 - rank <= k / ROC_POINTS + 1e-12)),
        cases,
      ),
    ),
  ];
}

function likelihoods(scores: Float64Array, labels: Float64Array): Float64Array {
  return scores.map((score, i) => Math.max(labels[i] ? score : 1 - score, LEAST_CHANCE));
}

export function logLossOf(
  { math }: Numerics,
  scores: Float64Array,
  { labels, weights }: Labelled,
): number {
  return -weightedMean(
    likelihoods(scores, labels).map((likelihood) => math.log(likelihood)),
    weights,
  );
}

/** The non-negative weights, summing to one, with the least log loss or the largest area. */
export function mixtureOf(
  { core }: Numerics,
  scores: Float64Array[],
  { labels, weights }: Labelled,
  criterion: "auc" | "logLoss",
): Float64Array {
  // A mixture of probabilities is a mixture of likelihoods, so EM finds its weights.
  const each = scores.map((score) => likelihoods(score, labels));
  const equal = filled(scores.length, 1 / scores.length);
  let likely = equal;
  for (let round = 0; round < MIXTURE_ROUNDS; round++) {
    const shares = combine(each, likely).map((value, i) => weights[i] / value);
    likely = likely.map((value, k) => (value * dot(each[k], shares)) / sum(weights));
  }
  const kept = likely.map((value) => (value < LEAST_WEIGHT ? 0 : value));
  likely = kept.map((value) => value / sum(kept));
  if (criterion === "logLoss") return likely;
  const starts = [...scores.map((_, k) => equal.map((_, j) => Number(j === k))), equal, likely];
  const search = () =>
    core.call.emitAucWeights(
      core.matrix(scores, labels.length),
      labels,
      weights,
      core.matrix(starts, scores.length),
    );
  return core.collect<{ weights: Float64Array }>(search).weights;
}
