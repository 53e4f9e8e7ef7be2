import {
  choice,
  code,
  column,
  defaulted,
  numberWhere,
  optional,
  positive,
  type Resolved,
} from "../../../base/options.js";
import {
  checkSeedsOption,
  foldsOption,
  learnerOptions,
  plainOptions,
} from "../../../engine/options.js";
import type { Study } from "../../../engine/study.js";
import { learnerKind } from "../../../learners/specs.js";
import { followUpOptions } from "../shared/common.js";

/** The chance that a row, by its position in the input, is still uncensored at a time. */
export type Uncensored = (time: number, row: number) => number;

export const hazardsOptions = {
  ...followUpOptions,
  horizon: optional(positive, "Follow-up is censored at this time. By default the last."),
  estimator: defaulted(
    choice("closedForm", "pooled", "score", "fixedScore"),
    "closedForm",
    "The closed form, by fold or on all the rows together; or the root of the score, whose baseline moves with it or stays at the lasso's.",
  ),
  lambda: optional(
    numberWhere((value) => value >= 0, "a number of at least 0"),
    "The hazard lasso's penalty, for times as shares of the horizon. By default cross-validated.",
  ),
  hazard: optional(
    column,
    "Each row's own hazard from its covariates, up to a constant, in place of the lasso's.",
  ),
  uncensored: optional(
    code<Uncensored>((value) => typeof value === "function", "a function"),
    "For the score's censoring weights (IPCW), if censoring depends on treatment: (time, row) => the probability of being still uncensored.",
  ),
  ...learnerOptions,
  learner: defaulted(learnerKind, "lasso", "The learner of the propensity score."),
  checkSeeds: checkSeedsOption,
  folds: foldsOption(
    1,
    "The number of cross-fitting folds, or a column of fold ids; 1 fits on all the rows.",
  ),
  ...plainOptions,
};

export type HazardsStudy = Study<Resolved<typeof hazardsOptions>>;
