import { InputError } from "../../../base/errors.js";
import {
  choice,
  column,
  columns,
  defaulted,
  numberWhere,
  oneOrMore,
  optional,
  type Resolved,
  wholeNumber,
} from "../../../base/options.js";
import { optionalLearning } from "../../../engine/optional-learning.js";
import { plainOptions, roleOptions } from "../../../engine/options.js";
import { timeOption } from "../shared/adoption.js";

export const didOptions = {
  outcome: roleOptions.outcome,
  time: timeOption,
  id: optional(column, "The unit that each row follows. Leave it out for repeated cross-sections."),
  treatment: optional(column, "1 in the periods when a unit is treated, and 0 before."),
  firstTreated: optional(
    column,
    "In place of a treatment: the period when it starts, and 0 or missing for never.",
  ),
  covariates: optional(
    columns,
    "Covariates for conditional parallel trends. They are read in the earlier of each two periods.",
  ),
  comparison: defaulted(
    choice("neverTreated", "notYetTreated"),
    "neverTreated",
    "The units that each cohort is compared with.",
  ),
  basePeriod: defaulted(
    choice("varying", "universal"),
    "varying",
    "The base period: whether a period before treatment is compared with the one before it, or with the last untreated one.",
  ),
  anticipation: defaulted(
    wholeNumber(0),
    0,
    "How many periods before its start the treatment may already have an effect.",
  ),
  magnitudes: defaulted(
    oneOrMore(numberWhere((value) => value >= 0 && value <= 1000, "a number from 0 to 1000")),
    [0.5, 1, 2],
    "Relative magnitudes (honest DiD): departures from parallel trends to allow for, as multiples of the largest one before treatment.",
  ),
  ...optionalLearning,
  ...plainOptions,
  cluster: optional(column, "Clusters of dependent units. Each unit is its own by default."),
};

export type Options = Resolved<typeof didOptions>;

export function requireTiming({ treatment, firstTreated, id, cluster }: Options): void {
  if ((treatment === undefined) === (firstTreated === undefined))
    throw new InputError(
      treatment === undefined ? "missing-option" : "bad-option",
      'did needs exactly one of "treatment", which is 1 in treated periods, and "firstTreated", the period when treatment starts.',
      { option: ["treatment", "firstTreated"] },
    );
  if (treatment !== undefined && id === undefined && cluster === undefined)
    throw new InputError(
      "missing-option",
      'A "treatment" cannot tell which untreated rows belong to groups that are treated later. For a panel, name the units in "id". ' +
        'For repeated cross-sections, name the groups in "cluster", or give "firstTreated".',
      { option: ["id", "cluster", "firstTreated"] },
    );
}
