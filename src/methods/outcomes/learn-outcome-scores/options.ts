import {
  choice,
  column,
  columns,
  defaulted,
  flag,
  fraction,
  numberWhere,
  oneOrMore,
  optional,
  positive,
  type Resolved,
  required,
  wholeNumber,
} from "../../../base/options.js";
import { unweightedOptions } from "../../../engine/options.js";
import type { Study } from "../../../engine/study.js";

export const scoreOptions = {
  id: required(column, "The unit that each row belongs to."),
  time: required(column, "When its items were measured, which is after every treatment."),
  outcomes: required(columns, "The items to weigh."),
  treatment: required(
    column,
    "The treatment of interest: two values or a dose, and one for each unit.",
  ),
  earlier: required(
    columns,
    "Earlier treatments, the first first, which a sound score should not follow.",
  ),
  covariates: required(columns, "Confounders, with one value for each unit and none missing."),
  scores: optional(
    wholeNumber(1, 50),
    "How many scores to learn; 3, or as many as there are items.",
  ),
  direction: defaulted(
    choice("raises", "lowers"),
    "raises",
    "What the treatment should do to a score.",
  ),
  lambda: defaulted(
    oneOrMore(numberWhere((value) => value >= 0, "a number of at least 0")),
    [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
    "The penalties on confounding to choose from.",
  ),
  threshold: defaulted(
    fraction,
    0.05,
    "A penalty qualifies if its cross-validated p-value for confounding is above this.",
  ),
  force: defaulted(
    flag,
    false,
    "If none qualifies, takes the least confounded in place of abstaining.",
  ),
  prune: defaulted(
    flag,
    true,
    "Takes all weight from items that follow an earlier treatment, if the score passes the test without them.",
  ),
  standardize: defaulted(flag, false, "Weighs the items in units of their standard deviations."),
  holdOut: optional(
    numberWhere((value) => value >= 0 && value < 1, "at least 0 and below 1"),
    "The share of units kept for estimating effects; a half by default. With 0 there are no estimates.",
  ),
  testSet: optional(column, "Is 1 for the units to keep for that, in place of a random share."),
  folds: defaulted(wholeNumber(2, 100), 5, "The folds that choose the penalty."),
  restarts: defaulted(
    wholeNumber(0, 100),
    0,
    "Random starting weights to try, besides equal ones.",
  ),
  tolerance: defaulted(
    positive,
    1e-4,
    "The ascent stops when the weights move less than this in all.",
  ),
  maxIterations: defaulted(wholeNumber(1, 1e5), 100, "The most steps of each ascent."),
  ...unweightedOptions,
};

export type ScoreStudy = Study<Resolved<typeof scoreOptions>>;
