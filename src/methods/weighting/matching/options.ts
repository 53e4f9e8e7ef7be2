import {
  choice,
  columns,
  defaulted,
  flag,
  optional,
  positive,
  type Resolved,
  wholeNumber,
} from "../../../base/options.js";
import { optionalLearning } from "../../../engine/optional-learning.js";
import {
  adjustingOptions,
  controlOption,
  surveyOptions,
  unweightedOptions,
} from "../../../engine/options.js";

const { strata, ...imputing } = surveyOptions;

export const matchingOptions = {
  ...adjustingOptions,
  control: controlOption,
  estimand: defaulted(
    choice("ATT", "ATE"),
    "ATT",
    "The effect on the treated, or on everyone, for which the controls get matches too.",
  ),
  distance: defaulted(
    choice("propensity", "mahalanobis"),
    "propensity",
    "The gap in the logit of the propensity score, or the Mahalanobis distance between covariates.",
  ),
  matches: defaulted(wholeNumber(1, 1000), 1, "The number of matches for each row."),
  replace: defaulted(
    flag,
    true,
    "Matching with replacement: a row may be a match more than once. Without, matching is greedy, from the highest propensity down.",
  ),
  caliper: optional(
    positive,
    "The largest gap in the logit of the propensity score, in its standard deviations. Rows with no match within it are dropped.",
  ),
  exactOn: optional(columns, "Columns for exact matching."),
  biasCorrection: defaulted(
    flag,
    true,
    "Corrects each match by a linear regression for the gap that it leaves in the covariates.",
  ),
  learner: {
    ...optionalLearning.learner,
    description:
      "Learns the propensity score, with cross-fitting. By default it is a logistic regression on all rows.",
  },
  folds: optionalLearning.folds,
  ...unweightedOptions,
  ...imputing,
};

export type Options = Resolved<typeof matchingOptions>;
