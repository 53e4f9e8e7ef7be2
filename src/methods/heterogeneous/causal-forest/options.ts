import { InputError } from "../../../base/errors.js";
import {
  choice,
  column,
  defaulted,
  label,
  optional,
  positive,
  type Resolved,
  refuseUnused,
  wholeNumber,
} from "../../../base/options.js";
import { isDefaultStack } from "../../../engine/crossfit/screening.js";
import type { StudyOptions } from "../../../engine/options.js";
import type { Roles, Study } from "../../../engine/study.js";
import { boosting, lasso, stack } from "../../../learners/specs.js";
import { balanceKind, conditionalOptions } from "../shared/common.js";

const MANY_COVARIATES = 40;
const MANY_ROWS = 2500;

export const forestOptions = {
  ...conditionalOptions,
  outcome: optional(
    column,
    'The outcome column. For a censored one, give "time" and "event" instead.',
  ),
  instrument: optional(
    column,
    "An instrument: a column that moves the treatment, and reaches the outcome in no other way.",
  ),
  time: optional(column, "The time to the event, or to the end of follow-up."),
  event: optional(column, "1 if that time is the event's, and 0 if it is censored."),
  eventValue: optional(label, "The value that means the event, if the column is not 0 and 1."),
  horizon: optional(
    positive,
    "The time up to which survival counts. By default the last at which a tenth of each arm is still at risk.",
  ),
  estimand: optional(
    choice("restrictedMean", "survival"),
    "For a censored outcome, the effect on the restricted mean survival time (RMST), by default; or on survival at the horizon.",
  ),
  trees: defaulted(wholeNumber(1, 100_000), 2000, "The number of trees, rounded up to whole bags."),
  minLeaf: optional(
    wholeNumber(1),
    "The fewest rows that a split leaves on each side, both of the treated and of the rest. By default chosen by the R-loss.",
  ),
  mtry: optional(wholeNumber(1), "Columns tried at each split. By default chosen by the R-loss."),
  balance: optional(
    balanceKind,
    "The least share of a node's rows that a split leaves on each side, where ties allow. By default a quarter, or less by the R-loss.",
  ),
};

export type ForestOptions = Resolved<typeof forestOptions>;
export type ForestStudy = Study<ForestOptions>;

/** Beside an event, the time is the outcome, under either name. */
export function timeAsOutcome(options: ForestOptions): Roles & { time?: undefined } {
  const { outcome, time, event, eventValue, horizon, estimand, instrument } = options;
  refuseUnused({
    '"time", "eventValue", "horizon" and "estimand" are for a censored outcome. Give its "event", or remove them.':
      [
        event === undefined && (time ?? eventValue ?? horizon ?? estimand) !== undefined,
        "event",
        "time",
        "eventValue",
        "horizon",
        "estimand",
      ],
    'With an "event", the "time" is the outcome. Remove "outcome".': [time && outcome, "outcome"],
    'causalForest takes an "instrument" or an "event", and not both. Remove one.': [
      instrument && event,
      "instrument",
      "event",
    ],
  });
  if ((time ?? outcome) !== undefined)
    return { outcome: time ?? outcome, ...(time && { time: undefined }) };
  const message =
    'causalForest needs the option "outcome", or for a censored one "time" and "event".';
  throw new InputError("missing-option", message, { option: ["outcome", "time", "event"] });
}

/** On a long table of many covariates, the splines and the forest of the default stack would take most of the time. */
export function lighterIfLarge(
  { learner, covariates }: ForestOptions,
  rows: number,
): Partial<StudyOptions> {
  const isLarge = covariates.length >= MANY_COVARIATES && rows >= MANY_ROWS;
  return isLarge && isDefaultStack(learner)
    ? { learner: stack([lasso(), boosting({ learningRate: 0.2 })]) }
    : {};
}
