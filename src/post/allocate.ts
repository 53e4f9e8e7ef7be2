// Whom to give which arm under a budget, and what each budget gains: the multi-armed Qini curve.

import { counted, InputError, type Warning } from "../base/errors.js";
import {
  code,
  defaulted,
  type OptionsOf,
  optional,
  parseOptions,
  positive,
  wholeNumber,
} from "../base/options.js";
import { STREAMS } from "../base/streams.js";
import {
  dot,
  indicesWhere,
  pick,
  product,
  standardDeviation,
  sum,
  tabulate,
} from "../base/vectors.js";
import { collectInto } from "../base/warnings.js";
import type { Level } from "../data/column.js";
import { typicalInflation } from "../data/leverage.js";
import type { Data } from "../data/table.js";
import { type Result, termSuffix } from "../engine/result.js";
import { runOptions } from "../engine/run-options.js";
import {
  byArm,
  goalOption,
  heldOutOnly,
  levelOption,
  scoredOf,
  treatedArmsOf,
  validationOf,
} from "../estimation/conditional/scored.js";
import { spend, type Upgrade, upgradesOf } from "../estimation/conditional/upgrades.js";
import { halfSample } from "../stats/bootstrap.js";
import type { Estimate } from "../stats/estimate.js";
import { infer } from "../stats/inference.js";
import { pivotOf } from "../stats/pivots.js";
import { withNumerics } from "../wasm/load.js";
import { costsKind, newCosts, studyCosts } from "./costs.js";
import { effects } from "./effects.js";

const POINTS = 20;

const table = code<Data>((value) => typeof value === "object" && value !== null, "a table");

export const allocateOptions = {
  budget: optional(
    positive,
    "The most to spend on all the rows together. By default there is no limit.",
  ),
  cost: defaulted(
    costsKind,
    1,
    "What an arm costs for one row: a number or a column, or one for each arm. At 1, the budget counts rows.",
  ),
  value: optional(
    positive,
    "What a unit of the outcome is worth, in the cost's units. Adds the profit, and spends nothing at a loss.",
  ),
  goal: goalOption,
  newData: optional(table, "The rows to allocate. By default the result's own."),
  data: optional(table, "The study's table, if a cost is a column that is not a modifier."),
  draws: defaulted(wholeNumber(20, 1e5), 400, "Half-samples for the standard errors."),
  level: levelOption,
  ...runOptions,
};

/** Totals over the allocated rows, as the study's held-out rows measure them. Upper limits also allow for the final model's lead. */
export interface Gains {
  budget: number;
  /** Against giving everyone the control, in the outcome's units. */
  gain: Estimate;
  /** Against spending as much at random, on whichever single arm does best. */
  overUntargeted: Estimate;
  /** value × gain, less what is spent. */
  profit?: Estimate;
}

export interface Allocation extends Gains {
  level: number;
  /** For each row: its arm, that arm's predicted effect, and its cost. */
  rows: { arm: Level[]; effect: Float64Array; cost: Float64Array };
  /** The control comes first. */
  arms: { arm: Level; rows: number }[];
  spent: number;
  heldOutRows: number;
  /** At even steps, up to the most that is worth spending. */
  curve: Gains[];
  warnings: Warning[];
}

export async function allocate(
  result: Result,
  options?: OptionsOf<typeof allocateOptions>,
): Promise<Allocation> {
  const {
    budget,
    cost,
    value,
    goal,
    newData,
    data,
    draws,
    level: given,
    ...running
  } = parseOptions("allocate", allocateOptions, options);
  const { sampling, level, features, seed, state } = scoredOf(result, "allocate", { level: given });
  const { control, treated } = treatedArmsOf(result);
  const levels = [control, ...treated.map((arm) => arm.level)];
  const prices = byArm("cost", cost, levels.slice(1));
  const costs = prices.map((price) => studyCosts(price, result, features, data));
  const ownCosts = newData ? prices.map((price) => newCosts(price, newData)) : costs;
  const validations = treated.map(({ term }) => validationOf(result, "allocate", term));
  const sign = goal === "raise" ? 1 : -1;
  const signed = (values: Float64Array) => values.map((each) => sign * each);
  const leastRate = value ? 1 / value : 0;

  const warnings: Warning[] = [
    ...result.warnings.filter(({ severity }) => severity === "critical"),
  ];
  const warn = collectInto(warnings);
  const predictions = [];
  for (const { term } of treated) {
    const onWarning = ({ code, message }: Warning) => warn(code, message);
    predictions.push(
      await effects(result, newData, {
        ...running,
        onWarning,
        ...(state.model.type === "terms" && { term }),
      }),
    );
  }
  const predicted = predictions.map(({ estimate }) => estimate);
  const size = predicted[0].length;
  if (size === 0)
    throw new InputError(
      "too-few-rows",
      '"newData" has no rows to allocate. Add some, or leave it out.',
      { option: "newData" },
    );
  const upgrades = upgradesOf(predicted[0].keys(), predicted.map(signed), ownCosts, leastRate);
  const { arms, spent } = spend(upgrades, size, budget ?? Infinity);
  const outside = predictions[0].outside.filter((isOutside, i) => isOutside && arms[i] >= 0).length;
  if (outside > 0)
    warn(
      "outside-range",
      `Of the rows that get an arm, ${counted(outside, "row")} lie outside the study's range, so their effects are extrapolated.`,
    );

  // Each stage has a model of its own, so it spends its own share of the budget.
  const held = heldOutOnly(sampling, validations[0]);
  const { stage } = validations[0];
  const heldOut = validations.map(({ heldOutEffect }) => signed(heldOutEffect));
  const path = [...new Set(stage)]
    .flatMap((number) => {
      const rows = indicesWhere(result.n, (i) => stage[i] === number && held.weights[i] > 0);
      const mass = sum(pick(held.weights, rows));
      let outlay = 0;
      return upgradesOf(rows, heldOut, costs, leastRate).map((upgrade) => {
        outlay += (held.weights[upgrade.row] * upgrade.cost) / mass;
        return { upgrade, outlay };
      });
    })
    .sort((a, b) => a.outlay - b.outlay)
    .map(({ upgrade }) => upgrade);
  const scores = treated.map(({ term }) => signed(scoredOf(result, "allocate", { term }).scores));
  const most = sum(upgrades.map((upgrade) => upgrade.cost)) || Math.max(...ownCosts.map(sum));
  const budgets = [...tabulate(POINTS, (k) => ((k + 1) * most) / POINTS), spent];

  // The stages' models had less data than the final one. By its own effects, its choices are better by this much.
  const byRow = budgets.map((each) => each / size);
  const final = treated.map(({ term }, k) =>
    signed(result.rows[`effect${termSuffix(term, k)}`] as Float64Array),
  );
  const finalPath = upgradesOf(
    indicesWhere(result.n, (i) => held.weights[i] > 0),
    final,
    costs,
    leastRate,
  );
  const [byStages, byFinal] = [path, finalPath].map((each) =>
    gainsAlong(each, final, costs, held.weights, byRow),
  );

  const gains = withNumerics((numerics) => {
    const measure = (weights: Float64Array) => gainsAlong(path, scores, costs, weights, byRow);
    const whole = measure(held.weights);
    const halves: ReturnType<typeof measure>[] = [];
    for (let draw = 0; halves.length < draws; draw++) {
      const half = product(
        held.weights,
        halfSample(numerics, [seed, STREAMS.bootstrap, draw], result.n, held.groupings[0]),
      );
      if (half.some(Boolean)) halves.push(measure(half));
    }
    return budgets.map((each, k): Gains => {
      const best = whole[k].untargeted.indexOf(Math.max(...whole[k].untargeted));
      const estimateOf = (term: string, of: (point: (typeof whole)[0]) => number) => {
        const stdError =
          size *
          typicalInflation(sampling) *
          standardDeviation(tabulate(draws, (draw) => of(halves[draw][k])));
        const found = infer(
          term,
          { estimate: size * of(whole[k]), stdError },
          level,
          pivotOf(numerics, sampling),
        );
        const lead = size * Math.max(of(byFinal[k]) - of(byStages[k]), 0);
        return { ...found, confHigh: found.confHigh + lead };
      };
      return {
        budget: each,
        gain: estimateOf("gain", ({ gain }) => gain),
        overUntargeted: estimateOf(
          `gain over giving ${levels[best + 1]} at random`,
          ({ gain, untargeted }) => gain - untargeted[best],
        ),
        ...(value && { profit: estimateOf("profit", ({ gain, outlay }) => value * gain - outlay) }),
      };
    });
  });
  return {
    ...gains[POINTS],
    budget: budget ?? spent,
    level,
    spent,
    arms: levels.map((arm, position) => ({
      arm,
      rows: arms.filter((own) => own === position - 1).length,
    })),
    rows: {
      arm: Array.from(arms, (arm) => levels[arm + 1]),
      effect: tabulate(size, (i) => predicted[arms[i]]?.[i] ?? 0),
      cost: tabulate(size, (i) => ownCosts[arms[i]]?.[i] ?? 0),
    },
    heldOutRows: held.weights.filter(Boolean).length,
    curve: gains.slice(0, POINTS),
    warnings,
  };
}

/** For each budget, all by the row: the mean score of the arms given, what is spent, and each single arm's gain for as much. */
function gainsAlong(
  path: Upgrade[],
  scores: Float64Array[],
  costs: Float64Array[],
  weights: Float64Array,
  budgets: number[],
): { gain: number; outlay: number; untargeted: number[] }[] {
  const mass = sum(weights);
  const [effects, prices] = [scores, costs].map((columns) =>
    columns.map((column) => dot(column, weights) / mass),
  );
  const points = [];
  let [gain, outlay, next] = [0, 0, 0];
  for (const k of [...budgets.keys()].sort((a, b) => budgets[a] - budgets[b])) {
    for (; next < path.length; next++) {
      const { row, from, to, cost } = path[next];
      const share = weights[row] / mass;
      if (outlay + share * cost > budgets[k] * (1 + 1e-12)) break;
      outlay += share * cost;
      gain += share * (scores[to][row] - (from < 0 ? 0 : scores[from][row]));
    }
    points[k] = {
      gain,
      outlay,
      untargeted: effects.map((effect, arm) => effect * Math.min(outlay / prices[arm], 1)),
    };
  }
  return points;
}
