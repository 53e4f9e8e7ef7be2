import * as v from "valibot";
import {
  choice,
  column,
  columns,
  defaulted,
  finite,
  type Kind,
  optional,
  positive,
  type Resolved,
  required,
  wholeNumber,
} from "../../../base/options.js";
import { optionalLearning } from "../../../engine/optional-learning.js";
import { plainOptions, roleOptions } from "../../../engine/options.js";

const KERNELS = ["triangular", "uniform", "epanechnikov"] as const;
export type Kernel = (typeof KERNELS)[number];

const numberOrDate: Kind<number | string> = {
  schema: v.union([finite, v.string()]),
  input: "number",
  expects: "a number, or a date such as 2020-01-31",
};

export const discontinuityOptions = {
  outcome: roleOptions.outcome,
  running: required(column, "The running variable: the score or date that decides who is treated."),
  cutoff: required(numberOrDate, "The threshold. Rows that are at it count as above it."),
  treatment: optional(
    column,
    "Who was treated in fact, if the cutoff only changes the probability of that. This makes the design fuzzy.",
  ),
  covariates: optional(
    columns,
    "Traits that were fixed before treatment. They narrow the interval, and are checked for jumps.",
  ),
  bandwidth: optional(
    positive,
    "How far from the cutoff rows count; for dates, in days. By default the one with the least mean squared error.",
  ),
  biasBandwidth: optional(
    positive,
    "The bandwidth for estimating the bias. It needs a bandwidth, and by default equals it.",
  ),
  kernel: defaulted(
    choice(...KERNELS),
    "triangular",
    "How a row's weight falls with its distance from the cutoff.",
  ),
  degree: defaulted(
    wholeNumber(0, 3),
    1,
    "The degree of the local polynomials. The bias is estimated with one degree more.",
  ),
  ...optionalLearning,
  ...plainOptions,
  cluster: optional(column, "Clusters of dependent rows, for clustered standard errors."),
};

export type Options = Resolved<typeof discontinuityOptions>;
