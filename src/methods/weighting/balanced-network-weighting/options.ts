import {
  anyNumber,
  choice,
  column,
  defaulted,
  fraction,
  oneOrMore,
  optional,
  positive,
  type Resolved,
  wholeNumber,
} from "../../../base/options.js";
import {
  adjustingOptions,
  checkSeedsOption,
  controlOption,
  foldsOption,
  learnerOptions,
  plainOptions,
} from "../../../engine/options.js";
import type { Study } from "../../../engine/study.js";
import { LINKS, LOSSES } from "../../../wasm/kernels.js";

export const networkOptions = {
  ...adjustingOptions,
  control: controlOption,
  statistic: defaulted(
    choice(...LOSSES),
    "mean",
    "What the curve traces. A probability is the mean of a binary outcome, by the log loss.",
  ),
  quantile: optional(oneOrMore(fraction), "The levels of a quantile or expectile; 0.5 by default."),
  threshold: optional(anyNumber, "Traces the probability that the outcome is at most this."),
  curve: optional(
    choice("arms", "linear", "quadratic", "cubic", "splines"),
    "The curve's shape. By default a level for each arm, or with over five numeric values a line.",
  ),
  link: optional(
    choice(...LINKS),
    "For a dose's mean or probability. By default logit for a probability.",
  ),
  at: optional(
    oneOrMore(anyNumber),
    "The doses at which to read the curve. By default 21 across their middle 96%.",
  ),
  initial: optional(
    choice("network", "propensity", "constant"),
    "Where the weights start: by default from the network; for arms, from the treatment's learner; or equal.",
  ),
  initialWeights: optional(column, "Starting weights of your own, which estimate f(t) / f(t | x)."),
  balanceOn: defaulted(
    choice("all", "scores", "none"),
    "all",
    "Whether calibration balances the loss's scores and their derivatives, the scores alone, or nothing.",
  ),
  hidden: optional(
    oneOrMore(wholeNumber(1, 1024)),
    "The width of each of the network's layers; by default two of 32.",
  ),
  epochs: optional(
    wholeNumber(1, 100_000),
    "The network's most passes over the rows; 100 by default.",
  ),
  logBound: optional(
    positive,
    "The logarithm of a starting weight is clipped to ± this; 3 by default.",
  ),
  pairs: optional(
    wholeNumber(1, 10_000),
    "For a dose, how many other rows' doses each row is paired with; 20 by default.",
  ),
  draws: defaulted(wholeNumber(20, 1e5), 599, "Bootstrap draws. They refit no learner."),
  multipliers: defaulted(
    choice("bernoulli", "exponential"),
    "bernoulli",
    "The bootstrap's weights: 0 or 2, or exponential.",
  ),
  ...learnerOptions,
  checkSeeds: checkSeedsOption,
  folds: foldsOption(2),
  ...plainOptions,
};

export type NetworkStudy = Study<Resolved<typeof networkOptions>>;
