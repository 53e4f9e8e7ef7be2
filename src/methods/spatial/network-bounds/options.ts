import * as v from "valibot";
import {
  choice,
  column,
  columns,
  defaulted,
  finite,
  fraction,
  type Kind,
  numberWhere,
  oneOrMore,
  optional,
  positive,
  type Resolved,
  required,
  wholeNumber,
} from "../../../base/options.js";
import type { Data } from "../../../data/table.js";
import {
  adjustingOptions,
  checkSeedsOption,
  controlOption,
  foldsOption,
  learnerOptions,
  unweightedOptions,
} from "../../../engine/options.js";
import { learnerKind } from "../../../learners/specs.js";

const table: Kind<Data> = {
  schema: v.custom((value) => typeof value === "object" && value !== null),
  input: "table",
  expects: "a table, as the data is",
};
const pairOf = <Item>(
  item: v.GenericSchema<Item>,
  input: "numbers" | "list",
  expects: string,
): Kind<readonly Item[]> => ({ schema: v.pipe(v.array(item), v.length(2)), input, expects });

const limit = v.union([finite, v.string(), v.record(v.string(), v.union([finite, v.string()]))]);
const limitsSchema = v.strictObject({ lower: limit, upper: v.optional(limit) });
const limits: Kind<v.InferOutput<typeof limitsSchema>> = {
  schema: limitsSchema,
  input: "json",
  expects: "{ lower, upper }, each a number or a column, or one for each exposure",
};

const cell = v.strictTuple([v.picklist([0, 1]), finite]);
const contrastsSchema = v.record(v.string(), v.pipe(v.array(cell), v.minLength(1), v.maxLength(2)));
const contrasts: Kind<Record<string, readonly (readonly number[])[]>> = {
  schema: v.pipe(
    contrastsSchema,
    v.check((entry) => Object.keys(entry).length > 0),
  ) as v.GenericSchema<Record<string, readonly (readonly number[])[]>>,
  input: "json",
  expects: "an object of names, each with a cell [treated, exposure] and perhaps one to subtract",
};

const error = oneOrMore(numberWhere((value) => value >= 0 && value < 1, "at least 0 and below 1"));

export const boundsOptions = {
  ...adjustingOptions,
  id: required(column, "Each node's id."),
  edges: required(table, "The edge list, with a row for each edge and the ids of its two ends."),
  edgeColumns: optional(
    pairOf(v.string(), "list", "two column names"),
    "The columns of those ids. They must be named if there are others.",
  ),
  control: controlOption,
  exposure: optional(
    choice("threshold", "count", "share"),
    "The exposure mapping, which summarises the neighbours' treatments. By default, whether their share reaches the threshold.",
  ),
  exposureColumn: optional(column, "An exposure of your own, in place of that."),
  threshold: optional(fraction, "That threshold; 0.5 by default."),
  band: optional(
    pairOf(finite, "numbers", "two shares"),
    "In its place, the least and the greatest share that count as exposed.",
  ),
  exposures: optional(
    pairOf(finite, "numbers", "two numbers"),
    "The lower and the higher exposure to compare. By default the quartiles, or the only two.",
  ),
  bandwidth: optional(
    positive,
    "Treats the exposure as continuous, with a kernel this wide. By default it is from 20 different values.",
  ),
  contrasts: optional(
    contrasts,
    "What to bound. By default the overall, direct and spillover effects.",
  ),
  thresholdError: optional(
    error,
    "How far off the threshold may be. By default 0.02, 0.05 and 0.1, for a threshold of a half.",
  ),
  weightError: optional(error, "Or how far each neighbour's weight may be from an equal one."),
  densityRatio: optional(
    oneOrMore(numberWhere((value) => value >= 1 && value <= 1e6, "a number of at least 1")),
    "Or by what factor the outcome's density may be off. With no threshold, 1.25, 1.5 and 2 by default.",
  ),
  chanceRatios: optional(
    limits,
    "Or the paper's b⁻ and b⁺ themselves. An absent upper one is infinite.",
  ),
  boundType: optional(
    choice("trimming", "paper"),
    "For an error in the mapping: bounds that hold, as by default, or the paper's narrower ones.",
  ),
  exposureModel: defaulted(
    choice("learner", "convolution"),
    "learner",
    "Whether the exposure's probabilities are learned, or follow from the neighbours' propensity scores.",
  ),
  neighbourCovariates: optional(
    columns,
    "Covariates whose mean over the neighbours is adjusted for too.",
  ),
  distribution: defaulted(
    choice("forest", "pooled"),
    "forest",
    "Whether the residuals' quantiles depend on the covariates.",
  ),
  distance: defaulted(
    wholeNumber(0, 10),
    2,
    "Nodes within this many edges of each other may have correlated errors.",
  ),
  modifiers: optional(columns, "Columns on which to regress the bounds, for the function effects."),
  effectLearner: optional(learnerKind, "The learner for that; least squares by default."),
  trim: defaulted(
    numberWhere((value) => value > 0 && value < 0.5, "above 0 and below 0.5"),
    0.01,
    "The floor on a node's probability of being in a cell.",
  ),
  ...learnerOptions,
  checkSeeds: checkSeedsOption,
  folds: foldsOption(2),
  ...unweightedOptions,
};

export type Options = Resolved<typeof boundsOptions>;
