// Algorithms 1 and 2 of Oprescu and Kallus (2025), from rows to a corrected effect.

import { InputError, list, show } from "../../../base/errors.js";
import { indicesWhere, pick, scatter, sum } from "../../../base/vectors.js";
import { findSource } from "../../../data/selection.js";
import { type Arm, armName, type Variable } from "../../../data/variables.js";
import { Assignment, averageByArm } from "../../../estimation/arms/assignment.js";
import {
  designOf,
  observationalAt,
  penalizedFit,
  planTerms,
} from "../../../estimation/conditional/correction.js";
import { project } from "../../../estimation/conditional/projection.js";
import { learnRepresentation } from "../../../estimation/conditional/representation.js";
import type { Correction } from "../../../estimation/conditional/state.js";
import { meanOf, Surfaces } from "../../../estimation/conditional/surfaces.js";
import { forest, lasso, mlp } from "../../../learners/specs.js";
import type { BuiltIn } from "../../../learners/types.js";
import { learnEncouragement, overSplits, residualScore, weightedScore } from "./encouragement.js";
import type { WeakIvStudy } from "./options.js";

const USUAL_LEARNER = {
  ...forest({ honest: true, trees: 1000, minLeaf: 20 }),
  trend: lasso({ basis: "splines" }),
};

export interface Variables {
  outcome: Variable;
  arms: Arm[];
  /** The instrument's arms, which hold only rows of the experiment. */
  offers: Arm[];
  inExperiment: Float64Array;
}

export function variablesAt(
  { outcome, arms, offers, inExperiment }: Variables,
  rows: Int32Array,
): Variables {
  const cut = (arm: Arm) => ({
    ...arm,
    values: pick(arm.values, rows),
    rows: sum(pick(arm.values, rows)),
  });
  return {
    outcome: { ...outcome, values: pick(outcome.values, rows) },
    arms: arms.map(cut),
    offers: offers.map(cut),
    inExperiment: pick(inExperiment, rows),
  };
}

function sampleOf(study: WeakIvStudy, variables: Variables, isExperiment: boolean) {
  const rows = indicesWhere(
    study.sample.size,
    (i) => variables.inExperiment[i] === Number(isExperiment),
  );
  const current = variablesAt(variables, rows);
  const empty = [...current.arms, ...(isExperiment ? current.offers : [])].find(
    (arm) => arm.rows === 0,
  );
  if (!empty) return { ...current, rows, study: study.within(rows) };
  const message = `The ${isExperiment ? "experiment" : "observational sample"} has no row with ${armName(empty)}, and it needs both values. Check the columns.`;
  throw new InputError("too-few-in-arm", message, { column: empty.name });
}

/** Step 1: the effect as the observational rows have it. */
async function learnObservational(entry: ReturnType<typeof sampleOf>, until: number) {
  const { study, outcome, arms } = entry;
  const { options, runner } = study;
  const assignment = new Assignment(study, outcome, arms);
  const { findings, repeats } = await averageByArm(assignment, runner.partWay(until, 0.7), [
    "instrument",
  ]);
  const [scores] = findings.scores;
  const shared = { ...entry, findings, scores, residual: assignment.residual(repeats) };
  if (options.biasBasis === "learned") {
    const { outputs: size = 4, heads = 2, network = mlp({ activation: "elu" }) } = options;
    const data = {
      treated: arms[1].values,
      target: heads === 2 ? outcome.values : scores,
      folds: repeats[0].folds,
    };
    const model = await learnRepresentation(
      study,
      { type: "network", network: network as BuiltIn<"mlp">, size, heads },
      data,
      until,
    );
    return { ...shared, model, outOfSample: undefined };
  }
  const { effectLearner = USUAL_LEARNER } = options;
  const [{ surface, estimate }] = await new Surfaces(study, study.features).fit(
    effectLearner,
    [meanOf(scores)],
    "effect",
    until,
  );
  return { ...shared, model: surface, outOfSample: estimate };
}

export async function correct(study: WeakIvStudy, variables: Variables, until: number) {
  const { sample, options, runner, features } = study;
  const { numerics } = runner;
  const [experiment, others] = [true, false].map((isExperiment) =>
    sampleOf(study, variables, isExperiment),
  );
  const chosen = options.biasColumns?.map((name) => findSource(features, name, "covariate"));
  const observed = await learnObservational(others, runner.partWay(until, 0.5));
  const { estimate: observational, columns } = await observationalAt(
    runner,
    observed.model,
    features,
    { name: "effects", until: 0 },
  );
  if (observed.outOfSample) scatter(observed.outOfSample, observed.rows, observational);

  const isLearned = options.biasBasis === "learned";
  const labels = isLearned ? columns.map((_, k) => `learned ${k + 1}`) : features.names;
  const used = [...columns.keys()].filter((j) => chosen?.includes(features.sources[j]) ?? true);
  const terms = planTerms(numerics, columns, used, sample.weights, {
    intercept: options.biasIntercept,
    quadratic: options.biasBasis === "quadratic",
  });
  const names = terms.factors.map(
    (factor) => factor.map((j) => labels[j]).join(" × ") || "(intercept)",
  );
  const design = designOf(terms, columns, sample.size);

  // Steps 2 to 4: the experiment's equations for the bias, and their solution.
  const { repeats, splits } = await learnEncouragement(
    experiment.study,
    { ...experiment, treatment: experiment.arms[1] },
    until,
  );
  const score = overSplits(splits, (split) =>
    (options.residualize ? residualScore : weightedScore)(
      split,
      pick(observational, experiment.rows),
    ),
  );
  const vectors = design.map((column) => pick(column, experiment.rows));
  const { penalty = isLearned ? "ridge" : "none" } = options;
  const fit =
    penalty === "none"
      ? project(numerics, experiment.study.sample, vectors, score)
      : penalizedFit(numerics, experiment.study.sample, repeats[0].folds, vectors, score, penalty);
  const lost = "isKept" in fit ? names.filter((_, j) => !fit.isKept[j]) : [];
  if (lost.length > 0) {
    throw new InputError(
      "unidentified-bias",
      `Among those whom the instrument moves, ${list(lost.map(show))} varies too little to learn its part in the bias. Leave it out of "biasColumns", or set "penalty".`,
      { option: ["biasColumns", "penalty"] },
    );
  }
  const correction: Correction = {
    observational: observed.model,
    terms,
    coefficients: [...fit.coefficients],
    ...("covariance" in fit && { covariance: fit.covariance }),
  };
  return {
    correction,
    names,
    design,
    observational,
    observed,
    experiment,
    repeats,
    splits,
    score,
    ...("lambda" in fit && { lambda: fit.lambda }),
  };
}

export type Fitted = Awaited<ReturnType<typeof correct>>;
