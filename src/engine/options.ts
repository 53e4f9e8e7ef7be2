// Options that many methods share, spelt alike in all of them.

import * as v from "valibot";
import { counted, InputError } from "../base/errors.js";
import {
  choice,
  code,
  column,
  columns,
  columnsUpTo,
  defaulted,
  flag,
  isRecord,
  type Kind,
  numberWhere,
  type OptionsOf,
  optional,
  parsedBy,
  parseOptions,
  type Resolved,
  required,
  text,
  wholeNumber,
} from "../base/options.js";
import { learnerKind } from "../learners/specs.js";
import { AGGREGATES } from "../stats/inference.js";
import { VARIANCES } from "../stats/two-stage.js";
import { ESTIMATORS } from "../wasm/kernels.js";
import { FINAL_LEARNERS, STACKINGS } from "./crossfit/stacking.js";
import { learnerOverrides } from "./learner-roles.js";
import { preparingOptions, sampleOptions, seedOption, unweightedOptions } from "./plain-options.js";
import type { Result } from "./result.js";
import { runOptions } from "./run-options.js";

export * from "./plain-options.js";

export const checkSeedsOption = defaulted(
  flag,
  true,
  "Where a small sample looks fragile, tries a few other seeds, and warns if the estimate depends on them.",
);

export const roleOptions = {
  outcome: required(column, "The outcome column."),
  treatment: required(column, "The treatment (exposure), whose effect is wanted."),
  covariates: required(columns, "Confounders, measured before treatment; none for an experiment."),
};

export const graphOption = optional(
  text,
  "A causal diagram (DAG) in dagitty's text. It checks the covariates, or chooses them if none are given.",
);

/** For the methods that assume no unmeasured confounding, given baseline covariates. */
export const adjustingOptions = { ...roleOptions, graph: graphOption };

const foldsKind: Kind<number | string | readonly string[]> = {
  schema: v.union([wholeNumber(2).schema, v.string(), v.pipe(columns.schema, v.minLength(1))]),
  input: "folds",
  expects: "a whole number of at least 2, or the name of a column of fold ids",
};

export const studyOptions = {
  ...preparingOptions,
  ...sampleOptions,
  cluster: optional(
    columnsUpTo(2, "the name of a column, or two names"),
    "Clusters of dependent rows, for clustered standard errors. Folds keep them whole. Two columns cluster two ways.",
  ),
  learner: defaulted(
    learnerKind,
    "stack",
    "The learner for every nuisance model, such as the outcome regression and the propensity score.",
  ),
  learners: optional(
    parsedBy<OptionsOf<typeof learnerOverrides>, Resolved<typeof learnerOverrides>>(
      (value) => parseOptions("learners", learnerOverrides, value),
      "json",
      "an object of learners",
    ),
    "Learners by nuisance model: outcome, treatment, instrument, or another that the method's page names.",
  ),
  stacking: defaulted(
    choice(...STACKINGS),
    "short",
    "Whether a stack (super learner) is weighted on out-of-fold predictions (short-stacking), or on inner folds, by fold or pooled.",
  ),
  finalLearner: defaulted(
    choice(...FINAL_LEARNERS),
    "constrained",
    "How a stack (super learner) weighs its members: non-negative weights that sum to one, the best alone, least squares, or equally.",
  ),
  compare: defaulted(
    choice("each", "combinations", "none"),
    "each",
    "Also estimates with each of a stack's members alone, or with every choice of one for each nuisance.",
  ),
  folds: defaulted(
    foldsKind,
    5,
    "The number of cross-fitting folds, or a column of fold ids, or one such column for each repeat.",
  ),
  repeats: optional(
    wholeNumber(1, 1000),
    "Repeats of cross-fitting, each on a new sample split; 1 by default. More make the result depend less on the seed.",
  ),
  aggregate: defaulted(choice(...AGGREGATES), "median", "How repeats are combined."),
  seed: seedOption,
  checkSeeds: checkSeedsOption,
  level: unweightedOptions.level,
  reuse: optional(
    code<Result>(
      (value) => isRecord(value) && isRecord(value.diagnostics),
      "the result of a method",
    ),
    "An earlier result, whose learners' predictions are used again where they still apply.",
  ),
  version: unweightedOptions.version,
  ...runOptions,
};

export type StudyOptions = Resolved<typeof studyOptions>;

export const fixedEffectsOption = optional(
  columns,
  "Fixed effects: an intercept for each level. state^year combines two, and state[year] adds a trend for each state.",
);

export const trimKind = numberWhere(
  (value) => value >= 0 && value < 0.5,
  "at least 0 and below 0.5",
);

export const calibrationOptions = {
  calibrate: optional(
    flag,
    "Isotonic calibration with its bootstrap. By default on from 500 rows and 40 in each arm.",
  ),
  trim: defaulted(
    trimKind,
    0.01,
    "Without calibration, propensity scores are clipped to [trim, 1 - trim].",
  ),
  draws: defaulted(wholeNumber(20, 1e6), 1000, "Bootstrap draws."),
  minBlock: defaulted(wholeNumber(1), 20, "The fewest rows in a step of a calibration curve."),
  smallSampleCorrection: defaulted(
    flag,
    true,
    "Widens the bootstrap for the degrees of freedom that the calibration's steps use.",
  ),
  interval: defaulted(
    choice("normal", "percentile"),
    "normal",
    "Whether the interval uses the draws' standard deviation or their quantiles.",
  ),
  estimator: defaulted(
    choice(...ESTIMATORS),
    "doublyRobust",
    "Whether to use both calibrated nuisances, only the outcome's, or only the propensity score.",
  ),
};

export const trimOption = {
  ...calibrationOptions.trim,
  description: "Propensity scores are clipped (truncated) to [trim, 1 - trim].",
};

export const modelledMissingOption = defaulted(
  choice("drop", "error", "model"),
  "drop",
  'Rows that lack a value are dropped, or are an error; "model" keeps those with no outcome, by inverse probability weights.',
);

/** For the estimators of averages, whose errors can follow a survey's design and be pooled over imputations. */
export const surveyOptions = {
  strata: optional(
    column,
    "A survey's strata. Its primary sampling units are the clusters, or else the rows.",
  ),
  missing: defaulted(
    choice("drop", "error", "impute"),
    "drop",
    'Rows that lack a role are dropped, and missing covariates are filled and flagged; "error" refuses both; "impute" uses multiple imputation for the covariates.',
  ),
  imputations: optional(
    wholeNumber(2, 1000),
    "How many times missing covariates are imputed; 20 by default.",
  ),
  imputationLearner: optional(
    learnerKind,
    "The learner that imputes. By default ridge with splines.",
  ),
};

export type ImputationOptions = Partial<
  Pick<Resolved<typeof surveyOptions>, "imputations" | "imputationLearner">
>;

export const modelledOrImputedOption = defaulted(
  choice("drop", "error", "model", "impute"),
  "drop",
  `${modelledMissingOption.description.slice(0, -1)}; "impute" uses multiple imputation for the covariates.`,
);

export type CalibrationOptions = Resolved<typeof calibrationOptions>;

export const linearOptions = {
  intercept: defaulted(
    flag,
    false,
    "Adds a constant to the final regression, as Stata's ddml does.",
  ),
  variance: defaulted(
    choice(...VARIANCES),
    "HC0",
    "The kind of standard error. Stata's robust is HC1.",
  ),
};

export function countRepeats({ folds, repeats }: StudyOptions): number {
  if (typeof folds === "number") return repeats ?? 1;
  const given = [folds].flat().length;
  if (repeats === undefined || repeats === given) return given;
  throw new InputError(
    "bad-folds",
    `${counted(repeats, "repeat")} need as many fold columns, and "folds" names ${given}. ` +
      "Give an array with a column for each repeat, or a number of folds.",
    { option: ["folds", "repeats"] },
  );
}

const { learner, learners, stacking, finalLearner } = studyOptions;

export const learnerOptions = { learner, learners, stacking, finalLearner };

/** For a method that splits the rows once. */
export function foldsOption(
  least: number,
  description = "The number of cross-fitting folds, or a column of fold ids.",
  usual = 5,
) {
  const kind: Kind<number | string> = {
    schema: v.union([wholeNumber(least).schema, v.string()]),
    input: "folds",
    expects: `a whole number of at least ${least}, or the name of a column of fold ids`,
  };
  return defaulted(kind, usual, description);
}
