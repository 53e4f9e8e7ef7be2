import { isRecord, type OptionsOf, parseOptions } from "../../../base/options.js";
import { collectInto } from "../../../base/warnings.js";
import type { ForTable } from "../../../data/column-names.js";
import type { Data } from "../../../data/table.js";
import { readArms, readVariable } from "../../../data/variables.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type ResultOf, runMethod } from "../../../engine/method.js";
import { seedOption } from "../../../engine/options.js";
import type { Result } from "../../../engine/result.js";
import { runOptions } from "../../../engine/run-options.js";
import { Runner } from "../../../engine/runner.js";
import { Assignment, averageByArm } from "../../../estimation/arms/assignment.js";
import { Modifiers } from "../../../estimation/conditional/modifiers.js";
import {
  levelOption,
  scoredOf,
  selectModifiers,
  termOption,
  treatedArmsOf,
} from "../../../estimation/conditional/scored.js";
import { conditionalOptions, modifiersOption } from "../shared/common.js";
import { learnPolicy, searchOptions } from "./learning.js";
import type { PolicyTreeDiagnostics } from "./result.js";
import { status } from "./status.js";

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

export const policyTreeMethod = defineMethod({
  name: "policyTree",
  family: "heterogeneous",
  status,
  summary: "Whom to give which arm: a depth-2 policy tree, and its policy value on held-out rows.",
  citation: "Athey and Wager (2021), Policy learning with observational data",
  options: policyOptions,
  async estimate(study): Promise<Findings<PolicyTreeDiagnostics>> {
    const { sample, options, runner } = study;
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const arms = readArms(sample, options.treatment, "Treatment", options.control);
    const modifiers = new Modifiers(study);
    const assignment = new Assignment(study, outcome, arms);
    const { findings, repeats } = await averageByArm(assignment, 0.75);
    const { surface: support, unidentified } = await modifiers.support(
      assignment.residual(repeats),
      arms,
      0.8,
    );
    const { estimates, diagnostics, rows, model } = await learnPolicy(
      runner,
      {
        sampling: sample,
        level: options.level,
        scores: findings.scores,
        levels: arms.map(({ level }) => level),
        features: modifiers.features,
        encodings: study.encodings,
        warn: sample.warn,
      },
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
  const { control, treated } = treatedArmsOf(result, options.term);
  const warnings = [...result.warnings];
  const problem = {
    ...scored,
    scores: treated.map(({ term }) => scoredOf(result, "policyTree", { term }).scores),
    levels: [control, ...treated.map(({ level }) => level)],
    features,
    encodings: scored.state.encodings,
    warn: collectInto(warnings),
  };
  const { estimates, diagnostics, rows, model } = await Runner.with(options, (runner) =>
    learnPolicy(runner, problem, options),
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
    warnings,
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
