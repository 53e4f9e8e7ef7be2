import {
  choice,
  columns,
  columnsUpTo,
  defaulted,
  flag,
  numberWhere,
  oneOrMore,
  optional,
  positive,
  type Resolved,
  required,
  wholeNumber,
} from "../../../base/options.js";
import {
  adjustingOptions,
  checkSeedsOption,
  foldsOption,
  learnerOptions,
  plainOptions,
} from "../../../engine/options.js";
import type { Study } from "../../../engine/study.js";
import { refitDrawsOption, trimAt } from "../../../estimation/targeting/options.js";

const chances = oneOrMore(numberWhere((value) => value >= 0 && value <= 1, "from 0 to 1"));

export const pluginOptions = {
  ...adjustingOptions,
  outcome: { ...adjustingOptions.outcome, description: "The binary outcome." },
  treatment: required(
    columnsUpTo(7, "the name of a column, or several in time order"),
    "The binary treatment, or one for each period in order.",
  ),
  intermediate: optional(columns, "Binary columns measured after some treatment, in time order."),
  after: optional(
    oneOrMore(wholeNumber(0, 7)),
    "For each of those, how many treatments came before it. By default 1, 2 and so on.",
  ),
  regime: defaulted(
    chances,
    1,
    "The treatment whose effect is wanted: at every time, or at each in turn.",
  ),
  reference: defaulted(chances, 0, "The regime that it is compared with."),
  mode: defaulted(
    choice("conditional", "joint"),
    "conditional",
    "Whether each node is moved by itself, which needs no propensity, or all together as in the paper.",
  ),
  lambda: optional(
    positive,
    "The penalty on each update. By default the least of 0.1, 1 and 15 that converges without extreme probabilities.",
  ),
  bandwidth: defaulted(
    positive,
    1,
    "The kernel's width, in standard deviations of all the covariates together.",
  ),
  standardize: defaulted(flag, true, "If false, the bandwidth is in the covariates' own units."),
  rank: defaulted(
    wholeNumber(2, 2000),
    300,
    "The most features that approximate the kernel, across covariates and histories.",
  ),
  tolerance: defaulted(
    positive,
    0.002,
    "Updates stop once they move the probabilities by less than this, in root mean square.",
  ),
  maxIterations: defaulted(wholeNumber(1, 10_000), 50, "The most updates."),
  bound: defaulted(
    numberWhere((value) => value > 0 && value < 0.25, "between 0 and 0.25"),
    0.001,
    "Fitted probabilities stay this far from 0 and 1.",
  ),
  trim: trimAt(0.01, "In the standard errors, propensities are at least this."),
  draws: refitDrawsOption,
  ...learnerOptions,
  checkSeeds: checkSeedsOption,
  folds: foldsOption(
    1,
    "The folds of the initial fit, or a column of fold ids; 1 fits on all the rows, as the paper does.",
  ),
  ...plainOptions,
};

export type PluginStudy = Study<Resolved<typeof pluginOptions>>;
