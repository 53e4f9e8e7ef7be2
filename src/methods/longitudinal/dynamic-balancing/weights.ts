// The forward weights: at each stage, the followers are made to look as the stage before's did.

import { counted, InputError } from "../../../base/errors.js";
import {
  combine,
  dot,
  filled,
  indicesWhere,
  mean,
  pick,
  product,
  range,
  scatter,
  weightedMean,
} from "../../../base/vectors.js";
import { recipe } from "../../../engine/recipes.js";
import { scaleOf } from "../../../stats/bases.js";
import { matrixOf } from "../../../wasm/handles.js";
import { STATUSES } from "../../../wasm/kernels.js";
import type { BalancingStudy } from "./options.js";
import type { PeriodBalance } from "./result.js";
import type { Stage } from "./windows.js";

/** K runs from this to `mostSlack`, in three blocks of nine. */
const LEAST_SLACK = 0.0005;
const BLOCKS = 3;
const POINTS = 9;
const FAST_FACTOR = 10;
/** A column is selected if it moves the regression by this many of the response's standard deviations. */
const LEAST_EFFECT = 1e-4;

export interface Balancing {
  /** How messages name the history and the period. */
  label: string;
  /** What its followers did, as in "stayed untreated through period 2". */
  adherence: string;
  stage: Stage;
  followers: Float64Array;
  /** The weights of the stage before. */
  previous: Float64Array;
  samplingWeights: Float64Array;
  coefficients: Float64Array;
  response: Float64Array;
}

/** The first of some ascending values that `attempt` succeeds at, by bisection, given that it does at the last. */
async function leastOf<Found>(
  values: number[],
  atLast: Found,
  attempt: (value: number) => Promise<Found | undefined>,
): Promise<[number, Found]> {
  let [low, high, found] = [0, values.length - 1, atLast];
  while (low < high) {
    const middle = (low + high) >> 1;
    const entry = await attempt(values[middle]);
    if (entry) [high, found] = [middle, entry];
    else low = middle + 1;
  }
  return [values[high], found];
}

/** The paper's algorithm 4 scans each block for its first feasible pair. Feasibility is monotone, so bisection finds the same one. */
export async function tighten<Found>(
  { mostSlack, search }: Pick<BalancingStudy["options"], "mostSlack" | "search">,
  attempt: (selected: number, others: number) => Promise<Found | undefined>,
): Promise<{ tightness: number[]; found: Found } | undefined> {
  for (let block = 0; block < BLOCKS; block++) {
    const [from, to] = [
      block === 0 ? Math.min(LEAST_SLACK, mostSlack / BLOCKS) : (block * mostSlack) / BLOCKS,
      ((block + 1) * mostSlack) / BLOCKS,
    ];
    const grid = Array.from({ length: POINTS }, (_, k) => from + (k * (to - from)) / (POINTS - 1));
    const loosest = (selected: number) => (search === "fast" ? FAST_FACTOR * selected : to);
    const top = await attempt(to, loosest(to));
    if (!top) continue;
    const [selected, first] = await leastOf(grid, top, (value) => attempt(value, loosest(value)));
    const [others, found] =
      search === "fast"
        ? [loosest(selected), first]
        : await leastOf(grid, first, (value) => attempt(selected, value));
    return { tightness: [selected, others], found };
  }
}

export async function balance(
  study: BalancingStudy,
  problem: Balancing,
  until: number,
): Promise<{ weights: Float64Array; report: Omit<PeriodBalance, "period"> }> {
  const { options, runner } = study;
  const { label, stage, followers, previous, coefficients } = problem;
  const { leading = 0 } = stage.features;
  const [columns, names] = [
    stage.features.columns.slice(leading),
    stage.features.names.slice(leading),
  ];
  const rows = indicesWhere(followers.length, (i) => followers[i] === 1);
  const spreads = columns.map((column) => scaleOf(column, stage.open).spread);
  const gaps = columns.map((column, j) => {
    const target = dot(column, previous);
    return pick(column, rows).map((value) => (value - target) / spreads[j]);
  });

  const effects = spreads.map((spread, j) => Math.abs(coefficients[j]) * spread);
  const least = LEAST_EFFECT * scaleOf(problem.response, stage.seen).spread;
  const chosen = [...effects.keys()]
    .filter((j) => effects[j] > least)
    .sort((a, b) => effects[b] - effects[a] || a - b)
    .slice(0, Math.ceil(columns.length / 3));
  const { slack, cap } = boundsOf(study, {
    units: followers.length,
    followers: rows.length,
    columns: columns.length,
    isFirst: leading === 1,
  });
  // With γ = √w·u, the least Σu² is the least Σγ² / w, so that γ follows the sampling weights w where balance allows.
  const sampled = pick(problem.samplingWeights, rows);
  const roots = combine([sampled], [1 / mean(sampled)]).map(Math.sqrt);
  const design = [roots, ...gaps.map((gap) => product(gap, roots))];
  const attempt = async (selected: number, others: number) => {
    const slacks = Float64Array.of(
      0,
      ...spreads.map(
        (spread, j) =>
          ((chosen.includes(j) ? selected : others) * slack) / (options.standardize ? 1 : spread),
      ),
    );
    const demand = {
      milliseconds: 1,
      bytes: 8 * (design.length * (rows.length + 2 * design.length) + 10 * rows.length),
    };
    const work = recipe("weighting", demand, (call) =>
      call.leastNormWeights(matrixOf(call, design), slacks, cap),
    );
    const [{ status, weights }] = await runner.run(
      { name: "balancing", until: runner.partWay(until, 0.2) },
      [work],
    );
    if (STATUSES[status[0]] !== "stuck") return weights as Float64Array | undefined;
    throw new InputError(
      "not-converged",
      `The search for weights for ${label} did not converge, which does not mean that there are none. Remove near-duplicate covariates, or set "lags".`,
      { option: ["covariates", "lags"] },
    );
  };
  const tightest = await tighten(options, attempt);
  if (!tightest) {
    throw new InputError(
      "infeasible-balance",
      `Too few units ${problem.adherence} to balance ${counted(columns.length, "covariate")}, counting lags: no weights on those ${rows.length} can. Raise "mostSlack", or set fewer "periods" or "lags".`,
      { option: ["mostSlack", "periods", "lags"] },
    );
  }
  const [found, tightness] = [product(tightest.found, roots), tightest.tightness];
  const largest = (meanOf: (gap: Float64Array) => number) =>
    Math.max(0, ...gaps.map((gap) => Math.abs(meanOf(gap))));
  const report = {
    followers: rows.length,
    effectiveSampleSize: 1 / dot(found, found),
    largestWeight: range(found)[1],
    tightness,
    selected: chosen.map((j) => ({ term: names[j], estimate: coefficients[j] })),
    imbalanceBefore: largest((values) => weightedMean(values, sampled)),
    imbalanceAfter: largest((values) => dot(values, found)),
  };
  return { weights: scatter(found, rows, filled(followers.length, 0)), report };
}

/** δₜ, and the largest weight. */
function boundsOf(
  { options, runner }: BalancingStudy,
  sizes: { units: number; followers: number; columns: number; isFirst: boolean },
) {
  const { exp, log } = runner.numerics.math;
  const { units, followers, isFirst } = sizes;
  const columns = Math.max(sizes.columns, 2);
  const capOf = (count: number) => log(count) * exp((-2 / 3) * log(count));
  if (options.caps === "followers")
    return {
      slack: Math.sqrt(log(columns) / (isFirst ? followers : Math.sqrt(followers))),
      cap: capOf(followers),
    };
  const size = log(columns * units);
  return { slack: size * Math.sqrt(size / units), cap: capOf(units) };
}
