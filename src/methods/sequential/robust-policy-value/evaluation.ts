// Steps 1 to 3 of the algorithm, for one side, one ratio and one fold, as work for the core.

import { InputError } from "../../../base/errors.js";
import {
  concatenate,
  filled,
  mean,
  range,
  standardDeviation,
  sum,
  tabulate,
} from "../../../base/vectors.js";
import { recipe } from "../../../engine/recipes.js";
import type { Work } from "../../../engine/tasks.js";
import { Graph } from "../../../learners/graph.js";
import type { SequentialKernels } from "../../../wasm/kernels.js";
import type { Numerics } from "../../../wasm/numerics.js";
import type { Sieve } from "./bases.js";
import type { Logs } from "./logs.js";
import type { Options } from "./options.js";

const HIDDEN = [64, 64];
const CRITIC_HIDDEN = [32];
/** Networks are trained on random batches, so they settle only to within this. */
const NETWORK_NOISE = 5e-3;

export interface Problem {
  /** 1 for the worst case, and −1 for the best. */
  sign: number;
  ratios: Float64Array;
  /** Zero where held out. */
  weights: Float64Array;
  startWeights: Float64Array;
  key: number;
}

export interface Evaluator {
  work(problem: Problem): Work;
  /** A last change below this counts as convergence. */
  settled: number;
}

/** Every state that a network is asked about, under each action, in the order of assembly/sequential/networks.ts. */
function pointsOf({ taken, current, next, initial, arms }: Logs): {
  columns: Float64Array[];
  chances: Float64Array;
} {
  const blocks = [next, initial].flatMap((states) => arms.map((_, action) => ({ states, action })));
  const scaled = current.columns.map((column, j) => {
    const [centre, spread] = [mean(column), standardDeviation(column) || 1];
    return concatenate([column, ...blocks.map(({ states }) => states.columns[j])]).map(
      (value) => (value - centre) / spread,
    );
  });
  const actions = arms.map((_, k) =>
    concatenate([
      taken.chances[k],
      ...blocks.map(({ states, action }) => filled(states.count, Number(action === k))),
    ]),
  );
  const ofTaken = tabulate(current.count, (i) =>
    sum(arms.map((_, k) => taken.chances[k][i] * current.chances[k][i])),
  );
  return {
    columns: [...scaled, ...actions],
    chances: concatenate([ofTaken, ...blocks.map(({ states, action }) => states.chances[action])]),
  };
}

function perceptron(call: SequentialKernels, inputs: number, hidden: number[]) {
  const graph = new Graph();
  const output = graph.dense(
    hidden.reduce(
      (layer, width) => graph.apply("relu", graph.dense(layer, width)),
      graph.features(0, inputs),
    ),
    1,
    "zero",
  );
  return graph.compile(call, output, output);
}

/** With no sieve, the functions are networks. */
export function evaluatorOf(
  logs: Logs,
  options: Options,
  { math }: Numerics,
  sieve?: Sieve,
): Evaluator {
  const { discount, ridge = 1e-6, nonNegative, tolerance = sieve ? 1e-5 : 1e-4 } = options;
  if (!sieve && (options.knots || options.ridge !== undefined || nonNegative))
    throw new InputError(
      "unused-option",
      'Networks have no use for "knots", "ridge" or "nonNegative". Remove them.',
      { option: ["basis", "knots", "ridge", "nonNegative"] },
    );
  const iterations =
    options.maxIterations ??
    (discount > 0 ? Math.min(Math.ceil(math.log(tolerance) / math.log(discount)), 100_000) : 0) + 2;
  const { count } = logs.current;
  const points = sieve ? undefined : pointsOf(logs);
  const width = sieve?.rows[0].width ?? 0;
  const demand = {
    milliseconds:
      iterations *
      (sieve
        ? (count * (10 + width * width)) / 2e5 + (sieve.size * sieve.size * sieve.size) / 2e6
        : 40 + count / 200),
    bytes:
      8 * count * (40 + 3 * logs.arms.length * (width + logs.current.columns.length)) +
      400 * (sieve?.size ?? 300) * (sieve?.size ?? 300),
  };
  const work = ({ sign, ratios, weights, startWeights, key }: Problem) =>
    recipe("sequential", demand, (call) => {
      const rewards = logs.rewards.map((reward) => sign * reward);
      // An episode that has ended earns nothing, so zero is then among the rewards.
      const [least, most] = range(
        logs.continues.includes(0) ? Float64Array.of(0, ...range(rewards)) : rewards,
      );
      const data = call.transitions(
        count,
        logs.initial.count,
        rewards,
        ratios,
        logs.continues,
        weights,
        startWeights,
        discount,
        least,
        most,
      );
      if (sieve) {
        const [logged, next, initial] = sieve.rows.map((row) =>
          call.sparseRows(row.terms, row.values, row.width),
        );
        return call.robustEvaluation(
          call.sieve(data, logged, next, initial, sieve.size, ridge, nonNegative),
          tolerance,
          iterations,
        );
      }
      const { columns, chances } = points as NonNullable<typeof points>;
      const [network, critic] = [HIDDEN, CRITIC_HIDDEN].map((hidden) =>
        perceptron(call, columns.length, hidden),
      );
      const matrix = call.matrixOfColumns(columns, chances.length);
      return call.robustEvaluation(
        call.networks(data, matrix, chances, logs.arms.length, network, critic, key),
        tolerance,
        iterations,
      );
    });
  return { work, settled: sieve ? tolerance : Math.max(tolerance, NETWORK_NOISE) };
}
