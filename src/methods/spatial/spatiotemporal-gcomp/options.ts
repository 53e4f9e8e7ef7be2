import * as v from "valibot";
import {
  choice,
  column,
  columns,
  defaulted,
  finite,
  flag,
  type Kind,
  numberWhere,
  optional,
  positive,
  type Resolved,
  required,
  wholeNumber,
} from "../../../base/options.js";
import { controlOption, roleOptions, unweightedOptions } from "../../../engine/options.js";
import { coordinatesOption, drawsOption } from "../shared/grid.js";

const step = v.union([v.picklist([0, 1, "0", "1"]), v.string()]);

const plan: Kind<number | string | readonly (number | string)[]> = {
  schema: v.union([step, v.pipe(v.array(step), v.minLength(1))]),
  input: "list",
  expects: "0, 1 or the name of a column of them, or one of those for each step",
};

const times: Kind<readonly number[]> = {
  schema: v.pipe(v.array(finite), v.minLength(1)),
  input: "numbers",
  expects: "an array of times",
};

export const gcompOptions = {
  outcome: roleOptions.outcome,
  treatment: required(
    column,
    "A treatment with two values, which first affects the next time's outcome.",
  ),
  covariates: required(
    columns,
    "Confounders that change over time, measured before that time's treatment.",
  ),
  coordinates: coordinatesOption,
  time: required(column, "Evenly spaced times."),
  baseline: optional(columns, "Covariates that are fixed for each cell."),
  control: controlOption,
  horizon: optional(
    wholeNumber(1, 50),
    "How many steps ahead the outcome is read. By default the plans' length.",
  ),
  plan: defaulted(plan, 1, "Which cells to treat at each step; 1 is all of them."),
  reference: defaulted(plan, 0, "The plan to compare with."),
  origins: optional(
    times,
    "The times at which the plans might start, over which the headline averages. By default all that have a history.",
  ),
  weights: optional(
    column,
    "Each cell's weight, such as its population, in the fit and the averages.",
  ),
  regions: optional(column, "A label for each cell, to average within."),
  backbone: defaulted(
    choice("linear", "unet"),
    "linear",
    "Regressions on 3 × 3 neighbourhoods, or a recurrent U-Net.",
  ),
  recursion: optional(
    choice("forward", "iterated"),
    "Runs one-step models of the outcome and covariates forward, as the linear backbone does by default, or iterates regressions back from the horizon, as the paper does.",
  ),
  history: optional(
    wholeNumber(1, 100),
    "How many times the models look back over; 5 by default, and 10 for the U-Net.",
  ),
  planChannels: defaulted(
    flag,
    true,
    "Shows each iterated regression the plan's later maps. The paper does not.",
  ),
  comparator: defaulted(
    flag,
    false,
    "Adds the linear estimate that ignores time-varying confounding.",
  ),
  preset: optional(choice("small", "paper"), 'The size of the U-Net; "small" by default.'),
  epochs: optional(
    wholeNumber(1, 10_000),
    "The U-Net's most passes over the data; 100 by default.",
  ),
  curriculum: optional(
    wholeNumber(0, 1000),
    "The epochs between one head's start and the next one's; 3 by default.",
  ),
  learningRate: optional(positive, "The U-Net's step size. By default the preset's."),
  batchSize: optional(
    numberWhere((value) => Number.isInteger(value / 4) && value > 0, "a positive multiple of 4"),
    "The U-Net's windows in each step; 4 by default.",
  ),
  draws: drawsOption,
  ...unweightedOptions,
};

export type Options = Resolved<typeof gcompOptions>;
