// Searches on some of the rows and values the rule on the others, so that its interval is an ordinary one.

import * as v from "valibot";
import { InputError, type Warn } from "../../../base/errors.js";
import {
  defaulted,
  finite,
  flag,
  fraction,
  type Kind,
  type Resolved,
  wholeNumber,
} from "../../../base/options.js";
import { STREAMS } from "../../../base/streams.js";
import {
  countPositive,
  filled,
  indicesWhere,
  product,
  sequence,
  tabulate,
  weightedMean,
} from "../../../base/vectors.js";
import type { Level } from "../../../data/column.js";
import type { Encoding, Features } from "../../../data/features.js";
import type { Runner } from "../../../engine/runner.js";
import type { PolicyNode } from "../../../estimation/conditional/diagnostics.js";
import { byArm, goalOption, type Scored } from "../../../estimation/conditional/scored.js";
import { infer, solveScore } from "../../../stats/inference.js";
import { pivotOf } from "../../../stats/pivots.js";
import { covarianceOf } from "../../../stats/variance.js";
import { describePath, type Step } from "./conditions.js";
import { armOf, type Rule } from "./policy.js";
import { searchRule } from "./pruning.js";

/** A leaf with fewer held-out rows gets no estimate of its own. */
const FEWEST_IN_LEAF = 10;

const costKind: Kind<number | Record<string, number>> = {
  schema: v.union([finite, v.record(v.string(), finite)]),
  input: "json",
  expects: "a number, or an object with one for each arm but the control",
};

export const searchOptions = {
  cost: defaulted(
    costKind,
    0,
    "What treating one row costs, in the outcome's units: one number, or one for each arm.",
  ),
  goal: goalOption,
  depth: defaulted(wholeNumber(1, 2), 2, "The policy tree's depth: the most splits above a leaf."),
  prune: defaulted(flag, true, "Prunes the splits whose gain may be noise."),
  holdOut: defaulted(fraction, 0.5, "The share of rows kept from the search, to value its rule."),
};

interface Problem extends Omit<Scored, "scores"> {
  /** The control comes first. */
  levels: Level[];
  /** For each other arm. */
  scores: Float64Array[];
  features: Features;
  encodings: Encoding[];
  warn: Warn;
}

export async function learnPolicy(
  runner: Runner,
  { sampling, scores, level, levels, features, encodings, warn }: Problem,
  options: Resolved<typeof searchOptions> & { seed: number },
) {
  const { numerics } = runner;
  const {
    weights,
    groupings: [clusters],
  } = sampling;
  const size = weights.length;
  const places = numerics.permutation([options.seed, STREAMS.halves], clusters?.count ?? size);
  const order = sequence(size).map((i) => places[clusters?.ofRow[i] ?? i]);
  const heldOut = tabulate(size, (i) => Number(order[i] < options.holdOut * places.length));
  const searched = { ...sampling, weights: weights.map((weight, i) => weight * (1 - heldOut[i])) };
  const held = { ...sampling, weights: product(weights, heldOut) };
  const heldRows = indicesWhere(size, (i) => held.weights[i] > 0);
  if (!searched.weights.some(Boolean) || new Set(heldRows.map((i) => order[i])).size < 2) {
    throw new InputError(
      "too-few-rows",
      "A policy needs rows to search on, and at least two others to be valued on. Add data, or change holdOut.",
      { option: "holdOut" },
    );
  }

  const costs = byArm("cost", options.cost, levels.slice(1));
  const sign = options.goal === "raise" ? 1 : -1;
  const rewards = [
    filled(size, 0),
    ...scores.map((own, k) => own.map((score) => sign * score - costs[k])),
  ];
  const search = { sampling: searched, features, rewards, order };
  const rule = await searchRule(runner, search, options.depth, options.prune);

  const pivot = pivotOf(numerics, sampling);
  const meanOver = (a: Float64Array, values: Float64Array) =>
    solveScore(held, { a, b: product(a, values) });
  // A leaf of the control shows what it forgoes: the effect of the arm that is best for everyone.
  const means = rewards.slice(1).map((reward) => weightedMean(reward, searched.weights));
  const usual = scores[means.indexOf(Math.max(...means))];
  const describe = (node: Rule, path: Step[]): PolicyNode => {
    if ("arm" in node) {
      const inside = tabulate(size, (i) =>
        Number(
          path.every(
            ({ column, threshold, isBelow }) =>
              features.columns[column][i] <= threshold === isBelow,
          ),
        ),
      );
      const rows = heldRows.filter((row) => inside[row]).length;
      const effect =
        rows >= FEWEST_IN_LEAF &&
        infer("effect", meanOver(inside, scores[node.arm - 1] ?? usual), level, pivot);
      const rule = describePath(path, features, encodings);
      return { treat: node.arm > 0, arm: levels[node.arm], rule, rows, ...(effect && { effect }) };
    }
    const { column, threshold } = node;
    const [below, above] = [true, false].map((isBelow) => ({ column, threshold, isBelow }));
    return {
      modifier: features.names[column],
      threshold,
      question: describePath([below], features, encodings),
      below: describe(node.below, [...path, below]),
      above: describe(node.above, [...path, above]),
    };
  };
  const tree = describe(rule, []);
  const everyone = filled(size, 1);
  const given = tabulate(size, (i) => armOf(rule, features, i));
  const earned = given.map((arm, i) => rewards[arm][i]);
  const gains = rewards.map((reward) =>
    meanOver(
      everyone,
      earned.map((value, i) => value - reward[i]),
    ),
  );
  // The rule beats every single arm just when it beats the best of them, so no level is spent on choosing that.
  const best = gains.reduce(
    (least, { estimate }, arm) => (estimate < gains[least].estimate ? arm : least),
    0,
  );
  const terms = [
    "gain over treating nobody",
    ...levels
      .slice(1)
      .map((arm) =>
        levels.length > 2 ? `gain over giving everyone ${arm}` : "gain over treating everyone",
      ),
  ];
  const estimates = terms.map((term, k) => infer(term, gains[k], level, pivot));
  if (estimates[best].confHigh < 0)
    warn(
      "rule-does-worse",
      `On held-out rows the rule does worse than giving everyone ${levels[best]}. Do that instead, or add data.`,
    );

  const { estimate, stdError } = meanOver(everyone, usual);
  const treat = given.map((arm) => Number(arm > 0));
  return {
    estimates,
    diagnostics: {
      policy: {
        tree,
        shareTreated: weightedMean(treat, weights),
        searchRows: countPositive(searched.weights),
        heldOutRows: heldRows.length,
        costs: costs.map((cost, k) => ({ arm: levels[k + 1], cost })),
        bestUniform: { arm: levels[best], treat: best > 0 },
      },
      covariance: covarianceOf(
        held,
        gains.map(({ influence }) => influence),
      ),
    },
    rows: {
      heldOut,
      treat,
      arm: Array.from(given, (arm) => levels[arm]),
      ...Object.fromEntries(
        rewards.slice(1).map((reward, k) => [k > 0 ? `reward:${levels[k + 1]}` : "reward", reward]),
      ),
    },
    model: { type: "policy", root: tree, overall: { estimate, stdError } } as const,
  };
}
