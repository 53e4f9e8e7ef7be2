import {
  choice,
  defaulted,
  flag,
  oneOrMore,
  optional,
  positive,
  type Resolved,
  wholeNumber,
} from "../../../base/options.js";
import { plainOptions } from "../../../engine/options.js";
import type { Study } from "../../../engine/study.js";
import { panelOptions } from "../shared/common.js";

export const balancingOptions = {
  ...panelOptions,
  periods: optional(
    oneOrMore(wholeNumber(1, 100)),
    "How many of the last periods are set; several give a curve by length of exposure. By default the regime's length, or all.",
  ),
  pooled: defaulted(flag, false, "Uses every stretch of that many periods, and not only the last."),
  lags: optional(
    wholeNumber(0),
    "The most lags (earlier periods) in a history. By default all, or when pooled as many as are set.",
  ),
  model: defaulted(
    choice("linear", "interacted"),
    "linear",
    "Whether each regression uses all units, with the treatments as terms, or only those that adhered to the regime.",
  ),
  penalty: defaulted(
    choice("oneError", "least", "none"),
    "oneError",
    "How each lasso is tuned: by the one-standard-error rule, at the least error, or not at all.",
  ),
  caps: defaulted(
    choice("followers", "paper"),
    "followers",
    "Whether the allowed imbalance and the largest weight follow the count of adherent units, or of all units.",
  ),
  search: defaulted(
    choice("grid", "fast"),
    "grid",
    "Whether the selected and the other columns get their own tightness, or the others ten times as much slack.",
  ),
  mostSlack: defaulted(
    positive,
    2,
    "The largest constant K that is tried before balance counts as infeasible.",
  ),
  standardize: defaulted(
    flag,
    true,
    "Measures imbalance in standard deviations, so that units do not matter.",
  ),
  variance: defaulted(
    choice("population", "conditional"),
    "population",
    "Whether the error is for the population's mean, or given these units' first covariates.",
  ),
  interval: defaulted(
    choice("normal", "robust"),
    "normal",
    "The robust interval uses a χ² quantile, is wider, and suits weak overlap.",
  ),
  ...plainOptions,
};

export type BalancingStudy = Study<Resolved<typeof balancingOptions>>;
