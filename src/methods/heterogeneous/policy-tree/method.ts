import { InputError } from "../../../base/errors.js";
import {
  anyNumber,
  choice,
  defaulted,
  fraction,
  isRecord,
  type OptionsOf,
  parseOptions,
  type Resolved,
  wholeNumber,
} from "../../../base/options.js";
import { STREAMS } from "../../../base/streams.js";
import {
  filled,
  indicesWhere,
  pick,
  product,
  tabulate,
  weightedMean,
} from "../../../base/vectors.js";
import type { ForTable } from "../../../data/column-names.js";
import type { Features } from "../../../data/features.js";
import { pickRows } from "../../../data/selection.js";
import type { Data } from "../../../data/table.js";
import { readTwoArms, readVariable } from "../../../data/variables.js";
import type { Findings } from "../../../engine/findings.js";
import { WHO } from "../../../engine/guide.js";
import { defineMethod, type ResultOf, runMethod } from "../../../engine/method.js";
import { seedOption } from "../../../engine/options.js";
import type { Result } from "../../../engine/result.js";
import { runOptions } from "../../../engine/run-options.js";
import { Runner } from "../../../engine/runner.js";
import { Assignment, averageByArm } from "../../../estimation/arms/assignment.js";
import type { PolicyNode } from "../../../estimation/conditional/diagnostics.js";
import { Modifiers } from "../../../estimation/conditional/modifiers.js";
import {
  levelOption,
  type Scored,
  scoredOf,
  selectModifiers,
  termOption,
} from "../../../estimation/conditional/scored.js";
import { leafOf } from "../../../post/effects.js";
import { infer, solveScore } from "../../../stats/inference.js";
import { pivotOf } from "../../../stats/pivots.js";
import { covarianceOf } from "../../../stats/variance.js";
import { conditionalOptions, modifiersOption } from "../shared/common.js";
import { PolicySearch, type Rule } from "./policy.js";
import type { PolicyTreeDiagnostics } from "./result.js";
import { status } from "./status.js";

/** A leaf with fewer held-out rows gets no estimate of its own. */
const FEWEST_IN_LEAF = 10;

const searchOptions = {
  cost: defaulted(anyNumber, 0, "What treating one row costs, in the outcome's units."),
  goal: defaulted(choice("raise", "lower"), "raise", "Which way the outcome should go."),
  depth: defaulted(wholeNumber(1, 2), 2, "The most questions that the rule asks of a row."),
  holdOut: defaulted(fraction, 0.5, "The share of rows kept from the search, to value its rule."),
};

const { biasAware, compare, aggregate, ...studied } = conditionalOptions;
const policyOptions = { ...studied, ...searchOptions };
const fromResultOptions = {
  modifiers: modifiersOption,
  ...searchOptions,
  term: termOption,
  seed: seedOption,
  level: levelOption,
  ...runOptions,
};

/** Searches on some of the rows and values the rule on the others, so that its interval is an ordinary one. */
async function learnPolicy(
  runner: Runner,
  scored: Scored,
  features: Features,
  options: Resolved<typeof searchOptions> & { seed: number },
) {
  const { numerics } = runner;
  const { sampling, scores, level } = scored;
  const {
    weights,
    groupings: [clusters],
  } = sampling;
  const size = weights.length;
  const order = numerics.permutation([options.seed, STREAMS.halves], clusters?.count ?? size);
  const heldOut = tabulate(size, (i) =>
    Number(order[clusters?.ofRow[i] ?? i] < options.holdOut * order.length),
  );
  const searched = indicesWhere(size, (i) => !heldOut[i] && weights[i] > 0);
  const held = { ...sampling, weights: product(weights, heldOut) };
  const heldRows = indicesWhere(size, (i) => held.weights[i] > 0);
  if (searched.length === 0 || new Set(heldRows.map((i) => clusters?.ofRow[i] ?? i)).size < 2) {
    throw new InputError(
      "too-few-rows",
      "A policy needs rows to search on, and at least two others to be valued on. Add data, or change holdOut.",
    );
  }

  const rewards = scores.map((score) => (options.goal === "raise" ? score : -score) - options.cost);
  const search = new PolicySearch(
    pickRows(features, searched),
    pick(product(rewards, weights), searched),
  );
  const rule = await search.best(runner, options.depth, { name: "searching", until: 1 });

  const meanOver = (a: Float64Array, values: Float64Array) =>
    solveScore(held, { a, b: product(a, values) });
  const describe = (node: Rule, inside: Float64Array): PolicyNode => {
    if ("treat" in node) {
      const rows = heldRows.filter((row) => inside[row]).length;
      const effect =
        rows >= FEWEST_IN_LEAF &&
        infer("effect", meanOver(inside, scores), level, pivotOf(numerics, sampling));
      return { treat: node.treat, rows, ...(effect && { effect }) };
    }
    const { column, threshold } = node;
    const side = (isBelow: boolean) =>
      inside.map(
        (value, i) => value * Number(features.columns[column][i] <= threshold === isBelow),
      );
    return {
      modifier: features.names[column],
      threshold,
      below: describe(node.below, side(true)),
      above: describe(node.above, side(false)),
    };
  };
  const everyone = filled(size, 1);
  const tree = describe(rule, everyone);
  const treat = tabulate(size, (i) => Number(leafOf(tree, features, i).treat));
  const solutions = [0, 1].map((others) =>
    meanOver(
      everyone,
      rewards.map((reward, i) => (treat[i] - others) * reward),
    ),
  );
  const terms = ["gain over treating nobody", "gain over treating everyone"];
  const { estimate, stdError } = meanOver(everyone, scores);
  return {
    estimates: terms.map((term, k) =>
      infer(term, solutions[k], level, pivotOf(numerics, sampling)),
    ),
    diagnostics: {
      policy: {
        tree,
        shareTreated: weightedMean(treat, weights),
        searchRows: searched.length,
        heldOutRows: heldRows.length,
      },
      covariance: covarianceOf(
        held,
        solutions.map(({ influence }) => influence),
      ),
    },
    rows: { heldOut, treat, reward: rewards },
    model: { type: "policy", root: tree, overall: { estimate, stdError } } as const,
  };
}

export const policyTreeMethod = defineMethod({
  name: "policyTree",
  family: "heterogeneous",
  status,
  summary: "Whom to treat: the best rule of two questions, and its value on held-out rows.",
  guide: {
    question: WHO,
    title: "A simple rule for whom to treat",

    featured: ["cost", "depth"],
  },
  citation: "Athey and Wager (2021), Policy learning with observational data",
  options: policyOptions,
  async estimate(study): Promise<Findings<PolicyTreeDiagnostics>> {
    const { sample, options, runner } = study;
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const arms = readTwoArms(sample, options.treatment, "Treatment", options.control);
    const modifiers = new Modifiers(study);
    const assignment = new Assignment(study, outcome, arms);
    const { findings, repeats } = await averageByArm(assignment, 0.75);
    const { surface: support, unidentified } = await modifiers.support(
      assignment.residual(repeats),
      arms,
      0.8,
    );
    const scored = { sampling: sample, scores: findings.scores[0], level: options.level };
    const { estimates, diagnostics, rows, model } = await learnPolicy(
      runner,
      scored,
      modifiers.features,
      options,
    );
    const { arms: sizes, overlap, balance, learners } = findings.diagnostics;
    return {
      estimates,
      diagnostics: { ...diagnostics, arms: sizes, overlap, balance, learners },
      rows: [{ fold: findings.rows[0].fold, ...rows, unidentified, ...modifiers.columns }],
      used: rows.heldOut,
      fitted: { state: { ...modifiers.layout, ...(support && { support }), model } },
    };
  },
});

export type PolicyTreeOptions = OptionsOf<typeof policyOptions>;
export type PolicyTreeResult = ResultOf<typeof policyTreeMethod, "heldOut" | "treat" | "reward">;

/** The tree of depth two whose treated rows gain the most, less their cost: from data, or from a conditional model's scores. */
export function policyTree<Table extends Data, Name extends string>(
  data: Table,
  options: ForTable<PolicyTreeOptions, Table, Name>,
): Promise<PolicyTreeResult>;
export function policyTree(
  result: Result,
  options?: OptionsOf<typeof fromResultOptions>,
): Promise<PolicyTreeResult>;
export function policyTree(source: Data | Result, options?: unknown): Promise<Result> {
  const isResult = isRecord(source) && typeof (source as Partial<Result>).method === "string";
  return isResult
    ? policyFrom(source as unknown as Result, options)
    : runMethod(policyTreeMethod, source, options);
}

async function policyFrom(result: Result, given: unknown): Promise<Result> {
  const options = parseOptions("policyTree", fromResultOptions, given);
  const scored = scoredOf(result, "policyTree", options);
  const features = selectModifiers(scored.features, options.modifiers);
  const { estimates, diagnostics, rows, model } = await Runner.with(options, (runner) =>
    learnPolicy(runner, scored, features, options),
  );
  const { workers, memoryLimit, signal, onProgress, ...settings } = options;
  const { outcome, treatment, covariates, weights, cluster, version } = result.settings;
  const { inputRows, clusters, effectiveClusters, comparison, arms, overlap, balance } =
    result.diagnostics;
  const present = (entries: object) =>
    Object.fromEntries(Object.entries(entries).filter(([, value]) => value !== undefined));
  const kept = Object.entries(result.rows).filter(([name]) =>
    /^(index|weight|cluster|leverage|unidentified|modifier:.*)$/s.test(name),
  );
  return {
    method: "policyTree",
    n: result.n,
    level: scored.level,
    estimates,
    diagnostics: {
      inputRows,
      ...diagnostics,
      ...present({ clusters, effectiveClusters, comparison, arms, overlap, balance }),
    },
    warnings: result.warnings,
    settings: present({
      outcome,
      treatment,
      covariates,
      weights,
      cluster,
      scoresFrom: result.method,
      ...settings,
      version,
    }),
    rows: { ...Object.fromEntries(kept), ...rows },
    state: { ...scored.state, model },
  };
}
