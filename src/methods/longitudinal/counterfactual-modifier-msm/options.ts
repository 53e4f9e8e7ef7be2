import * as v from "valibot";
import {
  choice,
  column,
  columns,
  defaulted,
  flag,
  type Kind,
  label,
  optional,
  type Resolved,
  wholeNumber,
} from "../../../base/options.js";
import {
  checkSeedsOption,
  foldsOption,
  learnerOptions,
  plainOptions,
} from "../../../engine/options.js";
import type { Study } from "../../../engine/study.js";
import { targetingOptions, trimAt } from "../../../estimation/targeting/options.js";
import { panelOptions } from "../shared/common.js";

const historiesKind: Kind<readonly (readonly number[])[], number[][]> = {
  schema: v.pipe(v.array(v.array(v.picklist([0, 1]))), v.maxLength(20)),
  input: "json",
  expects: "an array of up to 20 histories of 0 and 1, such as [[1, 0], [0, 1]]",
};

export const msmOptions = {
  ...panelOptions,
  otherRegimes: optional(
    historiesKind,
    "Further histories, each with a value for every period, that are also compared with the reference.",
  ),
  modifiers: optional(
    columns,
    "Effect modifiers, with one value for each unit. Each gets its own model. With none, just the means.",
  ),
  baseline: optional(
    columns,
    "Confounders measured before the modifier, and before whatever decides if it is seen.",
  ),
  first: optional(
    column,
    "An earlier treatment that may change the modifier. By default, whether the modifier was measured.",
  ),
  firstLevel: optional(label, "The value that it is set to; 1 by default."),
  absorbing: defaulted(
    flag,
    false,
    "Whether the outcome is an event such as death, which once 1 stays 1 and ends a unit's rows.",
  ),
  estimator: defaulted(
    choice("projected", "full"),
    "projected",
    "The full TMLE also models a discrete modifier, which makes it efficient and more robust.",
  ),
  basis: optional(
    choice("linear", "quadratic", "cubic", "splines"),
    "The functions of a modifier with over five numeric values; quadratic by default.",
  ),
  regimeWeights: defaulted(
    choice("equal", "observed"),
    "equal",
    "Whether the working model weighs the histories alike, or by how often each is followed at a value of the modifier.",
  ),
  followersOnly: defaulted(
    flag,
    false,
    "Fits each regression only on the units that adhered to the regime.",
  ),
  lags: optional(wholeNumber(0), "The most lags (earlier periods) in a history. By default all."),
  trim: trimAt(
    0.025,
    "The cumulative probability of adhering to a regime is truncated below at this.",
  ),
  bounds: targetingOptions.bounds,
  gComputation: defaulted(
    flag,
    false,
    "Also fits the regressions with no targeting, for comparison.",
  ),
  ...learnerOptions,
  checkSeeds: checkSeedsOption,
  folds: foldsOption(
    1,
    "The number of cross-fitting folds, or a column of fold ids; 1 fits on all the units, which suits only simple learners.",
  ),
  ...plainOptions,
};

export type MsmOptions = Resolved<typeof msmOptions>;
export type MsmStudy = Study<MsmOptions>;
