// The shared options that need no learner, so that a page can take these alone.

import * as v from "valibot";
import {
  choice,
  code,
  column,
  columns,
  defaulted,
  fraction,
  type Kind,
  label,
  numberWhere,
  optional,
  text,
} from "../base/options.js";
import { runOptions } from "./run-options.js";

export const seedOption = defaulted(
  numberWhere(Number.isSafeInteger, "a whole number"),
  0,
  "Fixes every random choice, in any runtime and for any number of workers.",
);

export const sampleOptions = {
  weights: optional(column, "Sampling weights. Their scale does not matter."),
  cluster: optional(
    column,
    "Clusters of dependent rows, for clustered standard errors. Folds keep them whole.",
  ),
  categorical: optional(columns, "Categorical columns, whose numbers are labels."),
  missing: defaulted(
    choice("drop", "error"),
    "drop",
    "Whether to drop rows that lack a role and fill missing covariates, or to refuse them.",
  ),
};

export const controlOption = optional(
  label,
  'The reference arm. By default one that plainly means untreated, such as 0, "no" or "placebo"; or else the first, with a warning.',
);

const assignments: Kind<Record<string, string>> = {
  schema: v.pipe(
    v.custom<Record<string, string>>((value) => !Array.isArray(value)),
    v.record(v.pipe(v.string(), v.nonEmpty()), v.string()),
  ),
  input: "assignments",
  expects: 'an object with an expression for each new column, such as { lwage: "log(wage)" }',
};

export const preparingOptions = {
  where: optional(text, "A condition on rows, such as: sample == 'nsw' and age >= 18."),
  derive: optional(
    assignments,
    "New columns, each from an expression, such as: lwage = log(wage).",
  ),
};

/** What every method takes. */
export const unweightedOptions = {
  ...preparingOptions,
  categorical: sampleOptions.categorical,
  missing: sampleOptions.missing,
  seed: seedOption,
  level: defaulted(fraction, 0.95, "The confidence level."),
  version: optional(
    code<string>((value) => typeof value === "string", "a string"),
    "The version in an earlier result's settings; a different one gives a warning.",
  ),
  ...runOptions,
};

export const plainOptions = { ...sampleOptions, ...unweightedOptions };
