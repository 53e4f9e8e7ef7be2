import {
  choice,
  column,
  defaulted,
  numberWhere,
  oneOrMore,
  optional,
  positive,
  type Resolved,
  required,
  wholeNumber,
} from "../../../base/options.js";
import { plainOptions } from "../../../engine/options.js";
import type { Study } from "../../../engine/study.js";
import { followUpOptions } from "../shared/common.js";

const time = numberWhere((value) => value >= 0, "a time of 0 or more");

export const cureOptions = {
  ...followUpOptions,
  time: required(
    column,
    "The time of an exact event, or else the last time known to be event-free.",
  ),
  event: required(
    column,
    "1 if the event happened, at that time or in a window after it, and 0 if not.",
  ),
  treatment: optional(column, "A binary exposure, whose risks are averaged over the sample."),
  horizon: required(
    positive,
    "The time after which the event cannot happen. Those who reach it are cured.",
  ),
  entry: optional(column, "When each row came under observation (left truncation). By default 0."),
  eventBy: optional(
    column,
    "For an interval-censored event, the end of its window. Empty for an exact one.",
  ),
  landmark: optional(
    time,
    "Risks are for those event-free at this time. By default when a tenth of the rows have entered.",
  ),
  at: optional(
    oneOrMore(positive),
    "The times at which to read the curves. By default 20, from the landmark to the horizon.",
  ),
  order: defaulted(
    wholeNumber(1, 6),
    3,
    "The order of the hazard's splines: 1 for steps, 3 for quadratics.",
  ),
  knots: optional(
    wholeNumber(0, 50),
    "The number of interior knots, at quantiles. By default the cube root of the rows.",
  ),
  knotTimes: optional(oneOrMore(positive), "The interior knots themselves."),
  scale: defaulted(
    choice("linear", "log"),
    "linear",
    "The scale of the intervals for the hazard and its increments.",
  ),
  ...plainOptions,
};

export type CureStudy = Study<Resolved<typeof cureOptions>>;
