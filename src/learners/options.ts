// The settings of each built-in learner.

import * as v from "valibot";
import {
  choice,
  column,
  defaulted,
  flag,
  isRecord,
  type Kind,
  numberWhere,
  optional,
  positive,
  wholeNumber,
} from "../base/options.js";
import { FAMILIES } from "./family.js";

const factorsByColumn: Kind<Record<string, number>> = {
  schema: v.custom(
    (value) =>
      isRecord(value) &&
      Object.values(value).every((factor) => Number.isFinite(factor) && (factor as number) >= 0),
  ),
  input: "json",
  expects: "an object of column names and factors of zero or more",
};

const linear = {
  basis: defaulted(
    choice("linear", "splines", "quadratic"),
    "linear",
    "The terms: each feature; with three hinges each; or with squares and pairwise products.",
  ),
  offset: optional(column, "A column added to the linear predictor, such as log exposure."),
};

const generalized = {
  ...linear,
  family: optional(
    choice(...FAMILIES),
    "The likelihood. By default binomial for a two-valued target, and otherwise gaussian.",
  ),
};

const penalized = {
  ...generalized,
  lambda: optional(positive, "The penalty, on glmnet's scale. By default cross-validated."),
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
  forest: {
    trees: defaulted(wholeNumber(1, 100_000), 500, "The number of trees."),
    mtry: optional(
      wholeNumber(1),
      "Columns tried at each split. By default a third of them, or their square root if more.",
    ),
    minLeaf: defaulted(wholeNumber(1), 5, "The fewest distinct rows in a leaf."),
    maxDepth: optional(wholeNumber(1), "The most splits above a leaf. By default unlimited."),
  },
  boosting: {
    rounds: optional(wholeNumber(1, 100_000), "The number of trees. By default up to 1,000."),
    learningRate: defaulted(
      numberWhere((value) => value > 0 && value <= 1, "above 0 and at most 1"),
      0.1,
      "The share of each Newton step that is taken.",
    ),
    maxDepth: defaulted(wholeNumber(1), 3, "The most splits above a leaf."),
    minLeaf: defaulted(wholeNumber(1), 20, "The fewest rows in a leaf."),
    earlyStopping: optional(
      flag,
      "Chooses the rounds on held-out rows, and then refits. On unless rounds is given.",
    ),
  },
  isotonic: {
    increasing: defaulted(flag, true, "Whether the fit rises or falls with its one feature."),
    minBlock: defaulted(wholeNumber(1), 1, "The fewest rows in a step."),
  },
};

export type LearnerType = keyof typeof LEARNER_OPTIONS;
