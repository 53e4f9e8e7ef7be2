import { InputError } from "../../../base/errors.js";
import {
  choice,
  column,
  columns,
  defaulted,
  flag,
  optional,
  type Resolved,
  required,
  wholeNumber,
} from "../../../base/options.js";
import type { Study } from "../../../engine/study.js";
import { learnerKind } from "../../../learners/specs.js";
import { conditionalOptions, effectLearnerKind } from "../shared/common.js";

const { modifiers, compare, aggregate, reuse, ...studied } = conditionalOptions;

export const weakIvOptions = {
  ...studied,
  instrument: required(
    column,
    "The experiment's binary instrument, such as an offer. It is empty in the observational rows.",
  ),
  experiment: optional(
    column,
    "A column that is 1 in the experiment's rows, if the instrument is never empty.",
  ),
  effectLearner: optional(
    effectLearnerKind,
    "Regresses the observational scores on the covariates. By default an honest forest around a spline lasso, which gives intervals.",
  ),
  biasBasis: defaulted(
    choice("linear", "quadratic", "learned"),
    "linear",
    "The bias model's terms: each column; with squares and products; or a network's outputs.",
  ),
  biasColumns: optional(columns, "The covariates that the bias may depend on. By default all."),
  biasIntercept: defaulted(flag, true, "Whether the bias model has a constant."),
  penalty: optional(
    choice("none", "lasso", "ridge"),
    "The bias model's cross-validated penalty. By default ridge for learned terms, and otherwise none.",
  ),
  residualize: defaulted(
    flag,
    true,
    "Solves for the bias on residuals; false gives the paper's noisier regression.",
  ),
  compliance: defaulted(
    choice("arms", "joint", "regression"),
    "arms",
    "Whether compliance is learned in each arm of the instrument, in both at once, or by regressing its weighted contrast.",
  ),
  complianceLearner: optional(
    learnerKind,
    "Learns compliance (uptake) in the experiment. By default the treatment's learner.",
  ),
  negativeCompliance: defaulted(
    flag,
    false,
    "Lets the instrument discourage treatment in some rows.",
  ),
  network: optional(
    learnerKind,
    "For learned terms, an mlp. By default two layers of 32, with elu.",
  ),
  outputs: optional(wholeNumber(1, 64), "How many terms the network learns; 4 by default."),
  heads: optional(
    wholeNumber(1, 2),
    "Whether the network fits each arm's outcome, as it does by default, or the scores with one head.",
  ),
  draws: optional(
    wholeNumber(10, 1000),
    "Repeats the whole analysis on this many half-samples, for the intervals of effects.",
  ),
};

export type WeakIvStudy = Study<Resolved<typeof weakIvOptions>>;

export function requireCoherent({ options }: WeakIvStudy): void {
  const { biasBasis, network } = options;
  const idle =
    biasBasis === "learned" ? ["biasColumns", "effectLearner"] : ["network", "outputs", "heads"];
  const given = idle.find((name) => name in options);
  if (given)
    throw new InputError(
      "unused-option",
      `"${given}" has no use when biasBasis is "${biasBasis}". Remove it.`,
      { option: [given, "biasBasis"] },
    );
  if (network && (network.type !== "mlp" || network.family)) {
    throw new InputError(
      "bad-learner",
      '"network" must be an mlp with no family, as in mlp({ hidden: [16, 16] }).',
      { option: "network" },
    );
  }
}
