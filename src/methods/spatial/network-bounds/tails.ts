// Each cell's scores: the sharp bounds of a density-ratio model, as doubly robust pseudo-outcomes.

import { STREAMS } from "../../../base/streams.js";
import { countEach, indicesWhere, pick, tabulate } from "../../../base/vectors.js";
import type { Features } from "../../../data/features.js";
import type { Folds } from "../../../engine/crossfit/folds.js";
import type { Study } from "../../../engine/study.js";
import { ConditionalDistribution } from "../../../estimation/conditional/distribution.js";
import type { Cell } from "./cells.js";
import type { Limits } from "./exposure.js";
import type { Options } from "./options.js";

/** Levels that differ by node are rounded to these. A quantile that is a little off only widens the bounds. */
const GRID = [0.005, 0.02, ...Array.from({ length: 19 }, (_, k) => (k + 1) / 20), 0.98, 0.995];
const TIED_SHARE = 0.05;

/** A node's quantile at a level, and its mean excess over that and shortfall from it. */
type Tail = (node: number, level: number) => [quantile: number, excess: number, shortfall: number];

/** The level of the quantile at which the upper bound's density steps from `low` to `high`. */
export function upperLevel(low: number, high: number): number {
  return (high - 1) / (high - low);
}

/** R less the value itself: what tilting the density about the quantile adds. `side` is 1 for the upper bound. */
export function tilt(
  side: number,
  low: number,
  high: number,
  excess: number,
  shortfall: number,
): number {
  return side > 0
    ? (high - 1) * excess + (1 - low) * shortfall
    : (low - 1) * excess + (1 - high) * shortfall;
}

const levelAt = ({ low, high }: Limits, side: number, i: number) =>
  side > 0 ? upperLevel(low[i], high[i]) : 1 - upperLevel(low[i], high[i]);
const isDoubted = ({ low, high }: Limits, i: number) => low[i] < 1 && high[i] > 1;

function pooledTail(values: Float64Array): Tail {
  const sorted = values.toSorted();
  const { length } = sorted;
  const totals = new Float64Array(length + 1);
  for (let k = 0; k < length; k++) totals[k + 1] = totals[k] + sorted[k];
  return (_, level) => {
    const k = Math.min(Math.max(Math.ceil(level * length - 1e-9) - 1, 0), length - 1);
    return [
      sorted[k],
      (totals[length] - totals[k] - (length - k) * sorted[k]) / length,
      (k * sorted[k] - totals[k]) / length,
    ];
  };
}

/** For each size of doubt, the scores of the lower bound and of the upper. Those of no doubt come first. */
export async function scoresOf(
  study: Study<Options>,
  cell: Cell,
  outcome: Float64Array,
  features: Features,
  folds: Folds,
  limits: Limits[],
  until: number,
): Promise<Float64Array[][]> {
  const { options, sample } = study;
  const { members, mean, residual, pull } = cell;
  const inCell = indicesWhere(sample.size, (i) => members.values[i] === 1);
  // Centring would smear a value that many outcomes share, on which the quantile may sit.
  const hasTies = [...countEach(pick(outcome, inCell)).values()].some(
    (count) => count > Math.max(TIED_SHARE * inCell.length, 1),
  );
  const values = hasTies ? outcome.map((value) => value || 0) : residual;
  const training = folds.labels.map((_, fold) => inCell.filter((i) => folds.ofRow[i] !== fold));
  const asked = new Set<number>();
  for (const limit of limits) {
    for (let i = 0; i < sample.size && asked.size <= GRID.length; i++)
      if (isDoubted(limit, i)) asked.add(levelAt(limit, 1, i)).add(levelAt(limit, -1, i));
  }

  let tails = training.map((rows) => pooledTail(pick(values, rows.length > 0 ? rows : inCell)));
  if (
    options.distribution === "forest" &&
    features.columns.length > 0 &&
    asked.size > 0 &&
    training.every(({ length }) => length > 1)
  ) {
    const levels = asked.size > GRID.length ? GRID : [...asked].sort((a, b) => a - b);
    const queries = folds.labels.map((_, fold) =>
      indicesWhere(sample.size, (i) => folds.ofRow[i] === fold),
    );
    const positions = new Int32Array(sample.size);
    for (const rows of queries) for (const [k, row] of rows.entries()) positions[row] = k;
    const inquiries = queries.map((query, fold) => ({
      arm: members,
      training: training[fold],
      queries: query,
      levels,
      folds,
      stream: [options.seed, STREAMS.distributions, members.position, fold],
    }));
    const distribution = new ConditionalDistribution(
      study,
      { name: options.outcome, values, isResidual: !hasTies },
      [],
      "forest",
      features,
    );
    tails = (await distribution.summarize(inquiries, "tail", until)).map(
      (summaries) => (node, level) => {
        let nearest = 0;
        while (levels[nearest + 1] - level < level - levels[nearest]) nearest++;
        const [[quantiles, excesses], k] = [summaries.levels[nearest], positions[node]];
        return [quantiles[k], excesses[k], excesses[k] + quantiles[k] - summaries.mean[k]];
      },
    );
  }

  const plain = tabulate(sample.size, (i) => mean[i] + pull[i] * residual[i]);
  const bounded = (limits: Limits, side: number) =>
    plain.map((score, i) => {
      if (!isDoubted(limits, i)) return score;
      const [quantile, excess, shortfall] = tails[folds.ofRow[i]](i, levelAt(limits, side, i));
      const expected = tilt(side, limits.low[i], limits.high[i], excess, shortfall);
      const observed = tilt(
        side,
        limits.low[i],
        limits.high[i],
        Math.max(values[i] - quantile, 0),
        Math.max(quantile - values[i], 0),
      );
      return score + expected + pull[i] * (observed - expected);
    });
  return [[plain, plain], ...limits.map((limit) => [bounded(limit, -1), bounded(limit, 1)])];
}
