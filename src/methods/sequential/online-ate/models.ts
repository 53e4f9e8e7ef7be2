// The two nuisance models of a stream, and the call that runs them over some batches.

import { InputError, show } from "../../../base/errors.js";
import { filled, sum } from "../../../base/vectors.js";
import type { Features } from "../../../data/features.js";
import { selectSources } from "../../../data/selection.js";
import { checkPredictions } from "../../../engine/crossfit/members.js";
import { familyOf } from "../../../engine/crossfit/regression.js";
import { guarded, requirePredictions } from "../../../learners/custom.js";
import type { Family } from "../../../learners/family.js";
import type { Instance } from "../../../wasm/instance.js";
import {
  EXPANSIONS,
  FAMILIES,
  type Matrix,
  type OnlineModel,
  type SequentialKernels,
  UPDATE_RULES,
} from "../../../wasm/kernels.js";
import type { Numerics } from "../../../wasm/numerics.js";
import type { Coding } from "./intake.js";
import {
  isLinear,
  type Linear,
  learnerOf,
  NUISANCES,
  type Nuisance,
  type Options,
  type Predicted,
} from "./options.js";
import type { Rows } from "./rows.js";

export type Core = Instance<SequentialKernels>;

interface Terms {
  columns: Int32Array;
  shifts: Float64Array;
  scales: Float64Array;
}

export interface Models {
  /** Of the nuisances that have linear learners. */
  fits: Partial<Record<Nuisance, Terms & { coefficients: Float64Array }>>;
  epsilon: number;
  steps: number;
}

const RARE_SHARE = 0.1;

const countEffects = ({ interactions }: Options, role: Nuisance, terms: number) =>
  role === "treatment" ? 0 : interactions ? terms + 1 : 1;

/**
 * Gradient steps start from log odds of zero, and take thousands of rows to reach those of a rare
 * treatment or outcome. So such a model starts at the share among the rows that are never scored.
 */
function firstIntercept({ math }: Numerics, unscored: Float64Array): number {
  const share = (sum(unscored) + 0.5) / (unscored.length + 1);
  return Math.min(share, 1 - share) < RARE_SHARE ? math.log(share / (1 - share)) : 0;
}

export function startModels(
  core: Core,
  numerics: Numerics,
  options: Options,
  features: Features,
  first: Rows,
  family: Family,
): Models {
  const fits: Models["fits"] = {};
  for (const role of NUISANCES) {
    const learner = learnerOf(options, role);
    if (!isLinear(learner)) continue;
    const current = selectSources(features, learner.columns);
    const { columns, shifts, scales } = core.collect<Terms>(() =>
      core.call.emitTerms(
        core.matrix(current.columns, current.rows),
        EXPANSIONS.indexOf(learner.basis),
      ),
    );
    const positions = current.columns.map((column) => features.columns.indexOf(column));
    const terms = columns.length / 2;
    const size = terms + 1 + countEffects(options, role, terms);
    const coefficients = new Float64Array(2 * size);
    if ((role === "outcome" ? family : familyOf(learner, true)) === "binomial") {
      coefficients[0] = firstIntercept(numerics, first[role].subarray(0, options.burnIn));
      coefficients[size] = coefficients[0];
    }
    fits[role] = {
      columns: columns.map((j) => positions[j] ?? j),
      shifts,
      scales,
      coefficients,
    };
  }
  return { fits, epsilon: 0, steps: 0 };
}

function descentOf({ call }: Core, options: Options, learner: Linear, terms: number) {
  const {
    learningRate = Math.min(1, 200 / terms),
    rateDecay = learningRate / 50,
    optimizer,
  } = options;
  const alpha = "alpha" in learner ? learner.alpha : Number(learner.type === "lasso");
  const lambda = ("lambda" in learner && learner.lambda) || 0;
  return call.descent(learningRate, rateDecay, optimizer === "averaged", lambda, alpha);
}

/** Predicts each batch of `size` rows, and then learns from it. */
export function predictThenLearn(
  core: Core,
  options: Options,
  coding: Coding,
  models: Models,
  rows: Rows,
  size: number,
): [Predicted, Models] {
  const { call } = core;
  const { treatment, outcome } = rows;
  const { centre, spread } = coding;
  const count = outcome.length;
  const isScaled = centre !== 0 || spread !== 1;
  const scaled = (values: Float64Array) =>
    isScaled ? rescaled(values, -centre / spread, 1 / spread) : values;
  const modelOf = (role: Nuisance, features: Matrix): OnlineModel => {
    const [learner, fit] = [learnerOf(options, role), models.fits[role]];
    const isOutcome = role === "outcome";
    if (!fit || !isLinear(learner)) {
      const given = isOutcome ? rows.given.outcome.map(scaled) : rows.given.treatment;
      return call.givenModel(
        core.matrix(given, count),
        FAMILIES.indexOf(isOutcome ? coding.family : "gaussian"),
        size,
      );
    }
    const terms = fit.columns.length / 2;
    return call.onlineModel(
      call.terms(features, fit.columns, fit.shifts, fit.scales, terms, size),
      descentOf(core, options, learner, terms),
      FAMILIES.indexOf(isOutcome ? coding.family : familyOf(learner, true)),
      countEffects(options, role, terms),
      fit.coefficients,
    );
  };
  const output = core.collect<Record<string, Float64Array>>(() => {
    const features = core.matrix(rows.features, count);
    const { targeting, targetingRate = 0.1, trim } = options;
    const fluctuation = call.fluctuation(
      UPDATE_RULES.indexOf(targeting),
      targetingRate,
      models.epsilon,
      modelOf("outcome", features),
    );
    call.emitOnlinePredictions(
      modelOf("treatment", features),
      fluctuation,
      treatment,
      scaled(outcome),
      count,
      trim,
      models.steps,
    );
  });
  const [untreatedMean, treatedMean] = [output.untreatedMean, output.treatedMean].map((values) =>
    isScaled ? rescaled(values, centre, spread) : values,
  );
  const fits = Object.entries(models.fits).map(([role, fit]) => [
    role,
    { ...fit, coefficients: output[role] },
  ]);
  return [
    { treatment, outcome, propensity: output.propensity, untreatedMean, treatedMean },
    {
      fits: Object.fromEntries(fits),
      epsilon: output.epsilon[0],
      steps: models.steps + count / size,
    },
  ];
}

function rescaled(values: Float64Array, shift: number, factor: number): Float64Array {
  const changed = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) changed[i] = shift + factor * values[i];
  return changed;
}

/** One batch with the predictions of the user's own learners as given ones. If it `learns`, they then see its targets. */
export async function consultOwn(
  options: Options,
  { names }: Coding,
  rows: Rows,
  learns: boolean,
): Promise<Rows> {
  const count = rows.outcome.length;
  const given = { ...rows.given };
  const updates: (() => unknown)[] = [];
  for (const role of NUISANCES) {
    const spec = learnerOf(options, role);
    if (spec.type !== "custom") continue;
    const isOutcome = role === "outcome";
    const columnsAt = (treatment: Float64Array) => ({
      ...Object.fromEntries(names.map((name, j) => [name, rows.features[j].slice()])),
      ...(isOutcome && { [options.treatment]: treatment }),
    });
    const target = { name: options[role], levels: [0, 1] as const, bounded: !isOutcome };
    given[role] = [];
    for (const arm of isOutcome ? [0, 1] : [1]) {
      const predictions = await guarded(spec, () =>
        spec.learner.predict(columnsAt(filled(count, arm)), { rows: count }),
      );
      given[role].push(
        checkPredictions(target, spec.name, requirePredictions(spec, predictions, count)),
      );
    }
    updates.push(() =>
      guarded(spec, () =>
        spec.learner.update(columnsAt(rows.treatment.slice()), rows[role].slice()),
      ),
    );
  }
  for (const update of learns ? updates : []) await update();
  return { ...rows, given };
}

export function requireUsed(options: Options): void {
  const [learnsTreatment, learnsOutcome] = NUISANCES.map((role) =>
    isLinear(learnerOf(options, role)),
  );
  const idle = Object.entries({
    targetingRate:
      options.targetingRate !== undefined &&
      options.targeting !== "gradient" &&
      'targeting: "gradient"',
    interactions: options.interactions && !learnsOutcome && "a linear learner for the outcome",
    learningRate: options.learningRate && !learnsOutcome && !learnsTreatment && "a linear learner",
    rateDecay:
      options.rateDecay !== undefined && !learnsOutcome && !learnsTreatment && "a linear learner",
  }).find(([, needs]) => needs);
  if (idle)
    throw new InputError("unused-option", `Option ${show(idle[0])} needs ${idle[1]}. Remove it.`, {
      option: idle[0],
    });
}
