// Options that the targeted methods share.

import * as v from "valibot";
import {
  choice,
  columns,
  defaulted,
  optional,
  positive,
  type Resolved,
  wholeNumber,
} from "../../base/options.js";
import {
  adjustingOptions,
  controlOption,
  studyOptions,
  trimKind,
  trimOption,
} from "../../engine/options.js";
import { SUBMODELS, type Submodel, type TargetingSettings } from "./engine.js";
import { boundsKind } from "./scale.js";

const MOST_ROUNDS = 100;

export const targetingOptions = {
  bounds: optional(
    boundsKind,
    "The outcome's lower and upper bounds. By default its range in the data.",
  ),
  fluctuation: defaulted(
    choice("logistic", "linear"),
    "logistic",
    "The scale of TMLE's fluctuation (targeting step). Only the logistic keeps estimates within the bounds.",
  ),
  submodel: optional(
    choice(...SUBMODELS),
    "TMLE's least favourable submodel. The method's page gives its default.",
  ),
  tolerance: optional(
    positive,
    "Targeting stops when each score is within this many of its standard deviations. By default 1 / n, unless the method's page says otherwise.",
  ),
  maxIterations: defaulted(
    wholeNumber(1, 10_000),
    MOST_ROUNDS,
    "The most rounds of targeting, except by the universal submodel.",
  ),
};

export const foldsKind = {
  schema: v.union([wholeNumber(1).schema, v.string(), v.pipe(columns.schema, v.minLength(1))]),
  input: "folds" as const,
  expects: "a whole number of at least 1, or the name of a column of fold ids",
};

export const targetedOptions = {
  ...adjustingOptions,
  control: controlOption,
  trim: trimOption,
  ...targetingOptions,
  ...studyOptions,
  folds: defaulted(
    foldsKind,
    5,
    "The number of cross-fitting folds, or a column of fold ids; 1 fits on all the rows, which suits only simple learners.",
  ),
};

export const refitDrawsOption = optional(
  wholeNumber(20, 1e5),
  "Takes the errors from this many bootstrap draws, each of which refits every learner.",
);

export type TargetedOptions = Pick<
  Resolved<typeof targetedOptions>,
  keyof typeof targetingOptions | "outcome" | "treatment" | "control" | "trim"
>;

export interface Usual {
  submodel: Submodel;
  tolerance?: number;
}

/** `usual` holds where the options say nothing. */
export function settingsOf(
  options: Partial<TargetingSettings>,
  usual: Usual,
  size: number,
): TargetingSettings {
  const {
    submodel = usual.submodel,
    tolerance = usual.tolerance ?? 1 / size,
    maxIterations = MOST_ROUNDS,
  } = options;
  return { submodel, tolerance, maxIterations };
}

const { compare, reuse, ...staged } = targetedOptions;

/** For a method whose later fits depend on its earlier ones, so that no learner can be swapped afterwards. */
export const stagedOptions = staged;

export function trimAt(usual: number, description = trimOption.description): typeof trimOption {
  return defaulted(trimKind, usual, description);
}
