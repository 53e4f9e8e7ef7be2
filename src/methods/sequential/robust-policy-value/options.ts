import * as v from "valibot";
import {
  choice,
  column,
  columns,
  defaulted,
  flag,
  fraction,
  type Kind,
  numberWhere,
  oneOrMore,
  optional,
  type Resolved,
  required,
  wholeNumber,
} from "../../../base/options.js";
import {
  checkSeedsOption,
  controlOption,
  foldsOption,
  plainOptions,
} from "../../../engine/options.js";

const ratios = oneOrMore(
  numberWhere((value) => value >= 1 && value <= 1e6, "a number of at least 1"),
);

const states: Kind<string | readonly object[]> = {
  schema: v.union([v.string(), v.pipe(v.array(v.looseObject({})), v.minLength(1))]),
  input: "json",
  expects: "the name of a column, or an array of rows",
};

const chances: Kind<string | readonly string[], string | string[]> = {
  schema: v.union([v.string(), v.pipe(columns.schema, v.minLength(1))]),
  input: "columns",
  expects: "the name of a column, or one for each action",
};

export const robustOptions = {
  outcome: required(column, "The reward."),
  treatment: required(column, "The action that was taken."),
  covariates: required(columns, "The state."),
  next: required(columns, "The next state: a column for each of the state's, in the same order."),
  policy: required(
    chances,
    "The target policy's probability of each action in this state, with the control first. Of two actions, the second's will do.",
  ),
  nextPolicy: required(chances, "The target policy's probabilities in the next state."),
  initialStates: required(
    states,
    "A column that marks the rows whose states are a sample of initial ones; or those states as rows, with their policy.",
  ),
  discount: required(
    numberWhere((value) => value >= 0 && value < 1, "at least 0 and below 1"),
    "The discount factor for each step.",
  ),
  terminal: optional(column, "Marks the rows after which there is no more reward."),
  densityRatio: optional(
    ratios,
    "Transitions may become this many times more or less likely; 2 by default.",
  ),
  densityRatioColumn: optional(
    column,
    "That density ratio for each row, as a function of its state and action.",
  ),
  control: controlOption,
  basis: optional(
    choice("cells", "splines", "radial", "neural"),
    "The functions of the state. By default cells for up to 50 states, splines for one column, and otherwise radial.",
  ),
  knots: optional(
    wholeNumber(2, 500),
    "The knots of each column's spline, or the radial centres. By default they grow with the rows.",
  ),
  ridge: optional(
    numberWhere((value) => value >= 0, "a number of at least 0"),
    "The penalty on the squared weights; 0.000001 by default.",
  ),
  nonNegative: defaulted(flag, false, "Keeps a basis's weights from going below zero."),
  tolerance: optional(
    fraction,
    "Iterations end at this change, as a share of the rewards' range; 0.00001 by default, and 0.0001 for networks.",
  ),
  maxIterations: optional(
    wholeNumber(1, 100_000),
    "By default, enough for the discount to reach the tolerance.",
  ),
  checkSeeds: checkSeedsOption,
  folds: foldsOption(1, undefined, 2),
  ...plainOptions,
};

export type Options = Resolved<typeof robustOptions>;
