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
  optional,
  positive,
  type Resolved,
  required,
  wholeNumber,
} from "../../../base/options.js";
import {
  controlOption,
  graphOption,
  roleOptions,
  sampleOptions,
  unweightedOptions,
} from "../../../engine/options.js";
import type { Study } from "../../../engine/study.js";

export const MOST_SELECTED = 200;

type Resolutions = Record<string, { outcomes: readonly string[]; covariates?: readonly string[] }>;

const resolutionsKind: Kind<Resolutions> = {
  schema: v.record(
    v.string(),
    v.strictObject({ outcomes: columns.schema, covariates: v.optional(columns.schema) }),
  ),
  input: "json",
  expects: "an object such as { hourly: { outcomes: [names], covariates: [names] } }",
};

const lambdaKind: Kind<number | "cv"> = {
  schema: v.union([positive.schema, v.literal("cv")]),
  input: "json",
  expects: 'a positive number, or "cv"',
};

export const sparseOptions = {
  outcomes: required(columns, "The columns that treatment may have moved."),
  treatment: required(
    column,
    "The binary treatment, assigned at random with one probability for all.",
  ),
  covariates: {
    ...roleOptions.covariates,
    description: "Columns measured before treatment, which reduce noise. There may be none.",
  },
  graph: graphOption,
  control: controlOption,
  size: optional(
    wholeNumber(1, MOST_SELECTED),
    'How many outcomes to select; 5 unless "lambda" decides.',
  ),
  lambda: optional(
    lambdaKind,
    'Selects the outcomes that the lasso keeps at this penalty; "cv" cross-validates it.',
  ),
  alpha: defaulted(
    numberWhere((value) => value > 0 && value <= 1, "above 0 and at most 1"),
    1,
    "The lasso's share of the penalty. Below 1 it is an elastic net.",
  ),
  standardize: defaulted(
    flag,
    false,
    "Scales the outcomes alike before selecting. Use it if their units differ.",
  ),
  selector: defaulted(
    choice("lasso", "marginal"),
    "lasso",
    "Whether outcomes are chosen together, or by their separate z statistics.",
  ),
  resolutions: optional(
    resolutionsKind,
    "Other representations of the outcomes, by name. The one that best predicts treatment is used.",
  ),
  pilot: optional(
    column,
    "Is 1 in the rows to select on, and 0 in those to test on. By default the rows are halved at random.",
  ),
  splits: defaulted(
    wholeNumber(1, 1000),
    1,
    "Random splits. Several, such as 50, give steadier p-values and no estimates.",
  ),
  quantile: defaulted(
    fraction,
    0.5,
    "Over several splits, a p-value is this quantile of theirs, divided by it.",
  ),
  adjustment: defaulted(
    choice("cuped", "lin", "none"),
    "cuped",
    "How the effects use the covariates: pooled slopes, slopes by arm, or not at all.",
  ),
  test: defaulted(
    choice("F", "chiSquare"),
    "F",
    "The joint test's reference. χ² rejects too often in small samples.",
  ),
  bonferroni: defaulted(flag, false, "Also tests every outcome on all the rows, for comparison."),
  cluster: sampleOptions.cluster,
  ...unweightedOptions,
};

export type SparseStudy = Study<Resolved<typeof sparseOptions>>;
