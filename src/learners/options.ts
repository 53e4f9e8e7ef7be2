// The settings of each built-in learner.

import * as v from "valibot";
import {
  choice,
  column,
  columns,
  defaulted,
  flag,
  fraction,
  isRecord,
  type Kind,
  numberWhere,
  oneOrMore,
  optional,
  positive,
  required,
  wholeNumber,
} from "../base/options.js";
import type { CodeColumns } from "../data/codes.js";
import { FAMILIES } from "../wasm/kernels.js";

const factorsByColumn: Kind<Record<string, number>> = {
  schema: v.custom(
    (value) =>
      isRecord(value) &&
      Object.values(value).every((factor) => Number.isFinite(factor) && (factor as number) >= 0),
  ),
  input: "json",
  expects: "an object of column names and factors of zero or more",
};

const widths: Kind<readonly number[]> = {
  schema: v.pipe(v.array(wholeNumber(1, 4096).schema), v.maxLength(20)),
  input: "json",
  expects: "an array of layer widths, each from 1 to 4096",
};

const namesByKey = v.record(v.string(), v.pipe(columns.schema, v.minLength(1)));

const codeColumns: Kind<CodeColumns> = {
  schema: v.union([columns.schema, namesByKey]),
  input: "json",
  expects: "an array of column names, or an object with such an array for each source",
};

const codeGroups: Kind<Record<string, readonly string[]>> = {
  schema: namesByKey,
  input: "json",
  expects: "an object with an array of codes for each group",
};

/** `builtIn` checks each entry. */
const library: Kind<readonly (string | object)[]> = {
  schema: v.pipe(
    v.array(v.union([v.string(), v.looseObject({})])),
    v.minLength(1),
    v.maxLength(30),
  ),
  input: "json",
  expects: "an array of up to 30 learners",
};

/** `builtIn` checks these two. */
const tunable: Kind<string | object> = {
  schema: v.union([v.string(), v.looseObject({})]),
  input: "json",
  expects: "a learner or its name",
};

const settingLists: Kind<Record<string, readonly unknown[]>> = {
  schema: v.record(v.string(), v.pipe(v.array(v.unknown()), v.minLength(1))),
  input: "json",
  expects: "an array of values for each setting, as in { minLeaf: [5, 20] }",
};

const common = {
  columns: optional(columns, "The covariates or features that this learner sees. By default all."),
};

const linear = {
  ...common,
  basis: defaulted(
    choice("linear", "splines", "quadratic"),
    "linear",
    "The terms: each feature; with linear splines of three knots; or with squares and pairwise products.",
  ),
  offset: optional(column, "A column added to the linear predictor, such as log exposure."),
};

const generalized = {
  ...linear,
  family: optional(
    choice(...FAMILIES),
    "The likelihood. By default binomial for a binary target, and otherwise gaussian.",
  ),
};

const penalized = {
  ...generalized,
  lambda: optional(positive, "The penalty, on glmnet's scale. By default cross-validated."),
  rule: optional(
    choice("least", "oneError"),
    "Cross-validation takes the penalty of least error by default, or the largest within a standard error of that.",
  ),
  penaltyFactors: optional(
    factorsByColumn,
    "Multiplies the penalty of the named columns; 0 keeps a column in the model.",
  ),
};

export const LEARNER_OPTIONS = {
  ols: linear,
  glm: generalized,
  lasso: penalized,
  ridge: penalized,
  elasticNet: {
    ...penalized,
    alpha: defaulted(
      numberWhere((value) => value >= 0 && value <= 1, "from 0 to 1"),
      0.5,
      "The lasso's share of the penalty.",
    ),
  },
  pluginLasso: {
    ...generalized,
    post: defaulted(flag, true, "Post-lasso: refits the selected terms with no penalty."),
  },
  quantileRegression: {
    ...linear,
    quantile: defaulted(fraction, 0.5, "The conditional quantile to predict."),
  },
  forest: {
    ...common,
    trees: defaulted(wholeNumber(1, 100_000), 500, "The number of trees."),
    mtry: optional(
      wholeNumber(1),
      "Columns tried at each split. By default a third of them, or their square root if more.",
    ),
    minLeaf: defaulted(wholeNumber(1), 5, "The fewest distinct rows in a leaf."),
    maxDepth: optional(wholeNumber(1), "The maximum depth of a tree. By default unlimited."),
    thinAbove: optional(
      wholeNumber(1),
      "Past this many rows or clusters, a tree draws a falling share of them. By default 10,000.",
    ),
    honest: defaulted(
      flag,
      false,
      "Honest trees: each splits on a quarter of the rows, and averages another quarter.",
    ),
    keepRows: defaulted(
      flag,
      false,
      "Keeps the binned training rows in the model, for out-of-bag predictions, quantiles and weights.",
    ),
  },
  boosting: {
    ...common,
    rounds: optional(wholeNumber(1, 100_000), "The number of trees. By default up to 1,000."),
    learningRate: defaulted(
      numberWhere((value) => value > 0 && value <= 1, "above 0 and at most 1"),
      0.1,
      "The learning rate (shrinkage) of each Newton step.",
    ),
    maxDepth: defaulted(wholeNumber(1), 3, "The maximum depth of a tree."),
    minLeaf: defaulted(wholeNumber(1), 20, "The fewest rows in a leaf."),
    thinAbove: optional(
      wholeNumber(1),
      "Past this many rows, a tree's splits are chosen on a falling share of them. By default 10,000.",
    ),
    earlyStopping: optional(
      flag,
      "Early stopping: chooses the rounds on held-out rows, and then refits. On unless rounds is given.",
    ),
  },
  bart: {
    ...common,
    trees: defaulted(wholeNumber(1, 10_000), 100, "The trees in the sum."),
    chains: defaulted(wholeNumber(1, 100), 2, "Independent Markov chains, which are averaged."),
    burnIn: defaulted(wholeNumber(1, 1e6), 150, "The burn-in sweeps that each chain discards."),
    draws: defaulted(
      wholeNumber(1, 100_000),
      50,
      "The draws that each chain keeps, one in three sweeps.",
    ),
  },
  tuned: {
    ...common,
    learner: required(tunable, "The learner whose settings are chosen."),
    space: required(settingLists, "For each setting, the values to try."),
  },
  isotonic: {
    ...common,
    increasing: defaulted(flag, true, "Whether the fit rises or falls with its one feature."),
    minBlock: defaulted(wholeNumber(1), 1, "The fewest rows in a step."),
  },
  kernelRidge: {
    ...common,
    bandwidth: optional(
      positive,
      "The kernel's width in standard deviations. By default the square root of the column count.",
    ),
    lambda: optional(
      positive,
      "The penalty beside the mean squared error. By default cross-validated.",
    ),
    centres: defaulted(wholeNumber(1, 10_000), 300, "The most rows that are kernel centres."),
  },
  hal: {
    ...common,
    maxDegree: optional(
      wholeNumber(1, 10),
      "The most columns in a term. By default 3, or 2 from 20 columns.",
    ),
    exact: optional(flag, "Puts a knot at every value. By default on up to 500 rows."),
    knots: optional(
      wholeNumber(2, 10_000),
      "The most knots for one column, in place of exact. Products take at most 25, or 10.",
    ),
    lambda: optional(positive, "The penalty on the variation norm. By default cross-validated."),
    family: generalized.family,
    offset: linear.offset,
  },
  mlp: {
    ...common,
    hidden: defaulted(widths, [32, 32], "The width of each hidden layer."),
    activation: defaulted(
      choice("relu", "elu", "tanh"),
      "relu",
      "The hidden units' activation function.",
    ),
    epochs: defaulted(wholeNumber(1, 100_000), 300, "The most passes over the rows."),
    batchSize: defaulted(wholeNumber(1), 64, "The minibatch size."),
    learningRate: defaulted(fraction, 0.003, "Adam's step size."),
    weightDecay: defaulted(
      numberWhere((value) => value >= 0 && value <= 1, "from 0 to 1"),
      0.1,
      "Weight decay: each step shrinks the parameters by this times the learning rate.",
    ),
    earlyStopping: defaulted(
      flag,
      true,
      "Early stopping: keeps the epoch that is best on held-out rows.",
    ),
    family: generalized.family,
  },
  screenedSuperLearner: {
    ...common,
    codes: optional(
      codeColumns,
      "Columns of flags, or of each row's codes as text or an array. By default the features' flags, if there are over 20.",
    ),
    baseline: optional(columns, "Flags among the features that are never screened."),
    groups: optional(
      codeGroups,
      "Codes that are replaced by whether a row has any of them, which is never screened.",
    ),
    ratio: defaulted(
      oneOrMore(fraction),
      0.68,
      "A code's Bayesian risk ratio must be below this, or above its inverse. Several give several candidates.",
    ),
    minCount: defaulted(
      wholeNumber(0),
      25,
      "A code needs more cases, and more controls, than this.",
    ),
    minPatients: optional(
      wholeNumber(0),
      "The fewest rows with a code. By default 300, or 1.5% if that is less.",
    ),
    lasso: defaulted(flag, true, "Screens the survivors once more, by the lasso."),
    learners: optional(
      library,
      "Any of glm, lasso, ridge, elasticNet, forest, boosting, naiveBayes and lda. By default glm, ridge, boosting and the last two.",
    ),
    layout: defaulted(
      choice("screened", "baseline", "added", "prescreened"),
      "screened",
      "Whether the learners see screened codes, or the baseline alone; or that with one glm added for each ratio; or codes screened before the split.",
    ),
    criterion: optional(
      choice("auc", "logLoss"),
      "What the weights optimise. By default the AUC in fit, and the log loss for a nuisance.",
    ),
    folds: optional(
      wholeNumber(1, 20),
      "Validation folds; 1 is a single split of a tenth. By default 1 from 5,000 rows, and otherwise 5.",
    ),
    testShare: defaulted(
      numberWhere((value) => value >= 0 && value <= 0.5, "from 0 to 0.5"),
      0.1,
      "In fit, the share of rows kept aside to test the ensemble.",
    ),
  },
};

export type LearnerType = keyof typeof LEARNER_OPTIONS;
