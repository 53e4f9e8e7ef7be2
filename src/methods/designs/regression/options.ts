import * as v from "valibot";
import { InputError } from "../../../base/errors.js";
import {
  choice,
  column,
  columns,
  columnsUpTo,
  defaulted,
  type Fault,
  type Kind,
  label,
  oneOrMoreColumns,
  optional,
  type Resolved,
  refuseUnused,
  required,
  wholeNumber,
} from "../../../base/options.js";
import {
  controlOption,
  fixedEffectsOption,
  graphOption,
  plainOptions,
  roleOptions,
  surveyOptions,
} from "../../../engine/options.js";
import { VARIANCES } from "../../../stats/two-stage.js";

const terms: Kind<readonly string[], string[]> = {
  ...columns,
  input: "list",
  expects: "an array of terms",
};
const levels: Kind<Record<string, string | number | boolean>> = {
  schema: v.record(v.string(), label.schema),
  input: "json",
  expects: "an object with a level for each column",
};

export const regressionOptions = {
  outcome: roleOptions.outcome,
  graph: graphOption,
  treatment: required(oneOrMoreColumns, "The treatments, whose effects are wanted."),
  covariates: optional(
    columns,
    "Confounders, measured before treatment. Labels get a term for each level but the reference.",
  ),
  fixedEffects: fixedEffectsOption,
  instrument: optional(
    oneOrMoreColumns,
    "Instruments: columns that move the treatment, and reach the outcome in no other way.",
  ),
  family: defaulted(
    choice("gaussian", "poisson", "logit"),
    "gaussian",
    "Least squares; Poisson, for counts and amounts from 0 up; or logit, for 0 and 1.",
  ),
  offset: optional(
    column,
    "Enters a Poisson or logit model with a coefficient of 1, as the log of person-time does.",
  ),
  interactions: optional(
    terms,
    "Interactions of treatments, covariates or fixed effects' columns, such as treated:female.",
  ),
  control: controlOption,
  reference: optional(
    levels,
    "The reference level of categorical covariates, by column. By default the first.",
  ),
  variance: defaulted(
    choice(...VARIANCES, "CR2"),
    "HC1",
    "The kind of standard error. With clusters, HC1 is that of fixest and Stata, and CR2 suits few clusters.",
  ),
  interval: defaulted(
    choice("auto", "t", "wildBootstrap"),
    "auto",
    "t intervals from the standard error; the same, but from CR2 or HC2 where leverage makes HC1's too narrow; or the wild cluster bootstrap.",
  ),
  draws: optional(wholeNumber(99, 1e6), "Draws of the wild bootstrap; 9,999 by default."),
  jointTest: optional(
    terms,
    "Terms, or columns with all their terms, to test for being zero together.",
  ),
  ...plainOptions,
  ...surveyOptions,
  cluster: optional(
    columnsUpTo(2, "the name of a column, or two names"),
    "Clusters of dependent rows, for clustered standard errors. Two columns cluster two ways.",
  ),
};

export type Options = Resolved<typeof regressionOptions>;

export function requireCompatible(options: Options): void {
  const { family, instrument, variance, interval, cluster, offset, draws } = options;
  const ways = [cluster ?? []].flat().length;
  const isWild = interval === "wildBootstrap";
  refuseUnused({
    'Least squares takes no "offset". Subtract it from the outcome, or set "family".': [
      offset !== undefined && family === "gaussian",
      "offset",
      "family",
    ],
    'Only the bootstrap has "draws". Remove it, or set interval: "wildBootstrap".': [
      draws && !isWild,
      "draws",
      "interval",
    ],
  });
  const conflicts: Record<string, Fault> = {
    'With "strata", the design sets the errors. Remove "variance" and "interval".': [
      options.strata !== undefined && (variance !== "HC1" || isWild),
      isWild ? "interval" : "variance",
      "strata",
    ],
    [`Instruments need least squares, and "family" is ${family}. Remove one of them.`]: [
      instrument !== undefined && family !== "gaussian",
      "family",
      "instrument",
    ],
    [`${variance} errors are not defined with clusters. Set variance to "HC1" or "CR2".`]: [
      ways > 0 && ["HC2", "HC3", "classical"].includes(variance),
      "variance",
    ],
    [`${variance} errors are not defined with instruments. Set variance to "HC1".`]: [
      instrument !== undefined && ["HC2", "HC3"].includes(variance),
      "variance",
    ],
    'CR2 errors need exactly one column in "cluster". With none, their counterpart is "HC2".': [
      variance === "CR2" && ways !== 1,
      "variance",
      "cluster",
    ],
    'The wild bootstrap needs exactly one column in "cluster", and least squares with no instrument. Use interval: "auto".':
      [
        isWild && (ways !== 1 || instrument !== undefined || family !== "gaussian"),
        "interval",
        "cluster",
      ],
  };
  for (const [message, [holds, ...option]] of Object.entries(conflicts))
    if (holds) throw new InputError("bad-option", message, { option });
}
