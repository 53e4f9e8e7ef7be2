import {
  choice,
  defaulted,
  flag,
  fraction,
  label,
  oneOrMore,
  optional,
  positive,
  type Resolved,
  wholeNumber,
} from "../../../base/options.js";
import {
  checkSeedsOption,
  foldsOption,
  learnerOptions,
  plainOptions,
  surveyOptions,
} from "../../../engine/options.js";
import type { Study } from "../../../engine/study.js";
import { trimAt } from "../../../estimation/targeting/options.js";
import { followUpOptions } from "../shared/common.js";

export const curveOptions = {
  ...followUpOptions,
  cause: optional(
    label,
    'With competing risks, the value of "event" that is of interest. 0 is censored, and other values compete.',
  ),
  censoredValue: optional(
    label,
    'With "cause", the value that means censored, if it is not 0 or a word such as "censored" or "alive".',
  ),
  horizon: optional(
    positive,
    "The last time of the curves. By default the last at which a tenth of each arm is still at risk.",
  ),
  width: optional(
    positive,
    "The length of a period; events count at the end of theirs. By default there are 20, or one for each whole number up to 50.",
  ),
  rounding: optional(
    choice("nearest", "up"),
    'Whether censoring counts at the nearer end of its period, as in a life table, or all times are rounded up. By default "up" if you give "width" and no "cause".',
  ),
  quantile: defaulted(
    oneOrMore(fraction),
    0.5,
    "The shares of events whose times are read off the curves.",
  ),
  constraint: defaulted(
    choice("ridge", "lasso"),
    "ridge",
    "Whether each step of targeting moves along all the times' scores, or only the largest.",
  ),
  trim: trimAt(
    0.01,
    "The probability of being in an arm and still uncensored is truncated below at this, for the IPTW and IPCW weights.",
  ),
  tolerance: optional(
    positive,
    "Targeting stops when each score is within this many of its standard deviations. By default 1 / (√n log n).",
  ),
  maxIterations: defaulted(wholeNumber(0, 1e6), 5000, "The most steps of targeting."),
  iterative: defaulted(flag, false, "Also targets each time by itself, for comparison."),
  draws: defaulted(wholeNumber(100, 1e6), 2000, "Normal draws for the bands."),
  ...learnerOptions,
  checkSeeds: checkSeedsOption,
  folds: foldsOption(
    1,
    "The number of cross-fitting folds, or a column of fold ids; 1 fits on all the rows, which suits only simple learners.",
  ),
  ...plainOptions,
  ...surveyOptions,
};

export type CurveStudy = Study<Resolved<typeof curveOptions>>;
