import {
  anyNumber,
  choice,
  code,
  column,
  defaulted,
  flag,
  fraction,
  isRecord,
  numberWhere,
  oneOrMore,
  optional,
  type Resolved,
} from "../../../base/options.js";
import { adjustingOptions, controlOption, plainOptions } from "../../../engine/options.js";
import type { Study } from "../../../engine/study.js";
import { type Functional, functionalKind } from "../../../estimation/functional/points.js";
import { BASES } from "../../../stats/bases.js";

/** A row's outcome, treatment and encoded covariates, by name. */
type Row = Record<string, number>;

/** An estimating equation of your own for θ, which must be smooth in it. */
export interface Moment {
  /** A guess at each parameter, which also gives its rough size. */
  start: readonly number[];
  /** ψ for a row that carries a weight; with a functional, the h whose regression that applies to. */
  of(row: Row, theta: number[]): number | readonly number[];
  /** The part of a functional's equation that does not involve the regression. By default −θ. */
  offset?(row: Row, theta: number[]): number;
  /** A functional that depends on θ. */
  functional?(theta: number[]): Functional;
}

const MOST_PARAMETERS = 6;

const isMoment = (value: unknown) =>
  isRecord(value) &&
  Object.keys(value).every((key) => ["start", "of", "offset", "functional"].includes(key)) &&
  [value.of, value.offset ?? value.of, value.functional ?? value.of].every(
    (entry) => typeof entry === "function",
  ) &&
  Array.isArray(value.start) &&
  value.start.length > 0 &&
  value.start.length <= MOST_PARAMETERS &&
  value.start.every(Number.isFinite);

export const likelihoodOptions = {
  ...adjustingOptions,
  treatment: optional(
    column,
    "The treatment (exposure), whose effect is wanted. With none, the outcome's own mean or quantile, allowing for the rows that lack it.",
  ),
  control: controlOption,
  estimand: optional(
    choice("ATE", "ATT", "quantileEffect", "mean", "quantile"),
    "By default the ATE, or with no treatment the mean.",
  ),
  quantile: optional(fraction, "The level of a quantile or its effect; 0.5 by default."),
  functional: optional(
    functionalKind,
    "A functional to estimate in place of those, as for linearFunctional.",
  ),
  moment: optional(
    code<Moment>(
      isMoment,
      `an object with a function "of", and a "start" of 1 to ${MOST_PARAMETERS} numbers`,
    ),
    "An estimating equation of your own.",
  ),
  basis: optional(
    choice(...BASES),
    "The functions of the covariates to balance. By default linear, or for a dose squares.",
  ),
  balancing: defaulted(
    choice("projection", "el"),
    "projection",
    "Weights by least squares, which may be negative, or by empirical likelihood, which are positive.",
  ),
  divergence: defaulted(
    numberWhere((value) => Math.abs(value) <= 3, "from -3 to 3"),
    -1,
    "The Cressie-Read power of the statistic: -1 is empirical likelihood, 0 exponential tilting, and 1 Euclidean.",
  ),
  correct: optional(
    flag,
    "Rescales the statistic to the estimate's own variance. By default on with a functional, weights or clusters.",
  ),
  at: optional(
    oneOrMore(anyNumber),
    "Further values to test. With several parameters, one value for each, tested together.",
  ),
  ...plainOptions,
};

export type LikelihoodStudy = Study<Resolved<typeof likelihoodOptions>>;
