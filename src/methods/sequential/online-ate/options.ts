import { InputError, show } from "../../../base/errors.js";
import {
  choice,
  code,
  defaulted,
  flag,
  isRecord,
  numberWhere,
  optional,
  parsedBy,
  positive,
  type Resolved,
  wholeNumber,
} from "../../../base/options.js";
import { adjustingOptions, controlOption, unweightedOptions } from "../../../engine/options.js";
import { parseLearner } from "../../../learners/specs.js";
import type { BuiltIn, FeatureColumns, Learner, Precomputed } from "../../../learners/types.js";
import { UPDATE_RULES } from "../../../wasm/kernels.js";
import { learnersByRole } from "../shared/common.js";
import { sequenceOptions } from "../shared/confidence-sequence.js";

export const PLANNED_SIZE = 100_000;
const LINEAR = ["ols", "glm", "lasso", "ridge", "elasticNet"] as const;

/** A learner of your own for a stream. The outcome's also gets the treatment, as a column of 0 and 1. */
export interface OnlineLearner {
  name?: string;
  predict(
    features: FeatureColumns,
    context: { rows: number },
  ): ArrayLike<number> | Promise<ArrayLike<number>>;
  update(features: FeatureColumns, target: Float64Array): unknown;
}

export type Linear = BuiltIn<(typeof LINEAR)[number]>;
export type CustomOnline = { type: "custom"; name: string; learner: OnlineLearner };
export type OnlineSpec = Linear | Precomputed | CustomOnline;

/** Rows, with what the models predicted before they saw them. */
export type Predicted = Record<
  "treatment" | "outcome" | "propensity" | "untreatedMean" | "treatedMean",
  Float64Array
>;

function parseOnlineLearner(value: unknown): OnlineSpec {
  if (
    isRecord(value) &&
    typeof value.predict === "function" &&
    typeof value.update === "function"
  ) {
    return {
      type: "custom",
      name: String(value.name ?? "custom"),
      learner: value as unknown as OnlineLearner,
    };
  }
  const spec = parseLearner(value);
  if (spec.type === "precomputed") return spec;
  const refuse = (message: string) =>
    new InputError("bad-learner", message, { option: ["learner", "learners"] });
  if (!LINEAR.some((type) => type === spec.type))
    throw refuse(
      `A stream is learned by ${LINEAR.join(", ")}, or an object with predict and update functions; got ${show(spec.type)}.`,
    );
  const idle = ["offset", "rule", "penaltyFactors"].find((key) => key in spec);
  if (idle || ("family" in spec && spec.family === "poisson"))
    throw refuse(`A stream's learner takes no ${idle ? show(idle) : "Poisson family"}. Remove it.`);
  if (spec.type !== "ols" && spec.type !== "glm" && !("lambda" in spec))
    throw refuse(`A stream cannot be cross-validated, so ${spec.type} needs its "lambda".`);
  return spec as Linear;
}

const learnerKind = parsedBy<Learner | OnlineLearner, OnlineSpec>(
  parseOnlineLearner,
  "learner",
  "a learner or its name",
);
const atLeastZero = numberWhere((value) => value >= 0, "a number of at least 0");

export const onlineOptions = {
  ...adjustingOptions,
  control: controlOption,
  batchSize: defaulted(
    wholeNumber(1, 100_000),
    100,
    "The rows in each gradient step, however the input is cut.",
  ),
  burnIn: defaulted(
    wholeNumber(0),
    10_000,
    "The first rows, which train the models and are not scored.",
  ),
  learner: defaulted(
    learnerKind,
    "glm",
    "A linear learner for both nuisance models. A penalised one needs its lambda.",
  ),
  learners: learnersByRole(
    learnerKind,
    ["outcome", "treatment"],
    "Learners by nuisance model: outcome, treatment.",
  ),
  interactions: defaulted(
    flag,
    false,
    "Lets every term of the outcome model differ between the arms.",
  ),
  optimizer: defaulted(
    choice("gradient", "averaged"),
    "gradient",
    "Whether to predict with the latest coefficients, or their running mean.",
  ),
  learningRate: optional(
    positive,
    "The first step's size. By default 200 over the count of terms, and at most 1.",
  ),
  rateDecay: optional(
    atLeastZero,
    "Step k is smaller by a factor of 1 + k times this. By default a fiftieth of the rate.",
  ),
  targeting: defaulted(
    choice(...UPDATE_RULES),
    "none",
    "How the outcome model is targeted: by gradient steps, by each batch's best fit, or by the mean of those.",
  ),
  targetingRate: optional(atLeastZero, "The first size of those gradient steps; 0.1 by default."),
  trim: defaulted(
    numberWhere((value) => value > 0 && value < 0.5, "above 0 and below 0.5"),
    0.01,
    "Propensity scores are clipped (truncated) to [trim, 1 - trim].",
  ),
  variance: defaulted(
    choice("rows", "batches"),
    "rows",
    "Whether the standard error comes from the rows' scores, or the batches' means.",
  ),
  score: optional(
    code<(rows: Predicted) => ArrayLike<number>>(
      (value) => typeof value === "function",
      "a function",
    ),
    "For another target: each row's plug-in value plus its influence.",
  ),
  ...sequenceOptions(PLANNED_SIZE),
  ...unweightedOptions,
};

export type Options = Resolved<typeof onlineOptions>;

export const NUISANCES = ["treatment", "outcome"] as const;
export type Nuisance = (typeof NUISANCES)[number];

export function learnerOf(options: Options, role: Nuisance): OnlineSpec {
  return options.learners?.[role] ?? options.learner;
}

export function isLinear(spec: OnlineSpec): spec is Linear {
  return spec.type !== "custom" && spec.type !== "precomputed";
}
