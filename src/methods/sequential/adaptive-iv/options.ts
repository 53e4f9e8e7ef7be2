import { InputError } from "../../../base/errors.js";
import {
  column,
  defaulted,
  flag,
  numberWhere,
  optional,
  type Resolved,
  required,
  wholeNumber,
} from "../../../base/options.js";
import { controlOption, roleOptions, unweightedOptions } from "../../../engine/options.js";
import { forest, learnerKind } from "../../../learners/specs.js";
import type { LearnerSpec } from "../../../learners/types.js";
import { learnersByRole } from "../shared/common.js";
import { requireOneTuning, sequenceOptions } from "../shared/confidence-sequence.js";

const PLANNED_SIZE = 2000;

const shared = {
  oneSided: defaulted(
    flag,
    false,
    "One-sided noncompliance: nobody can take the treatment without being encouraged.",
  ),
  burnIn: defaulted(
    wholeNumber(0),
    200,
    "The first units, which are randomised evenly, train the models and are not scored.",
  ),
  refitEvery: defaulted(
    wholeNumber(1),
    200,
    "The fewest new units between two fits of the models.",
  ),
  refitGrowth: defaulted(
    numberWhere((value) => value >= 0, "a number of at least 0"),
    0.1,
    "Or this share of the units so far, if that is more.",
  ),
  learner: optional(learnerKind, "The learner for every nuisance model. By default small forests."),
  leastCompliance: defaulted(
    numberWhere((value) => value > 0 && value <= 1, "above 0 and at most 1"),
    0.01,
    "The floor on compliance: how much encouragement raises uptake.",
  ),
  ...sequenceOptions(PLANNED_SIZE),
  ...unweightedOptions,
};

export const replayOptions = {
  ...roleOptions,
  instrument: required(column, "The encouragement, with two values."),
  propensity: required(column, "The probability of encouragement that each unit was given."),
  trainedOn: optional(
    column,
    "How many units each row's models had seen, as a live experiment's log has it.",
  ),
  control: controlOption,
  learners: learnersByRole(
    learnerKind,
    ["outcome", "treatment"],
    "Learners by nuisance model: outcome, treatment.",
  ),
  ...shared,
};

/** A live experiment has no table to prepare. */
const { where, derive, ...unprepared } = shared;

export const liveOptions = {
  covariates: roleOptions.covariates,
  adaptive: defaulted(
    flag,
    true,
    "Whether to learn the probability of encouragement, or keep it at a half.",
  ),
  autoRefit: defaulted(
    flag,
    true,
    "Whether observe refits when that is due. If not, call refit yourself.",
  ),
  learners: learnersByRole(
    learnerKind,
    ["outcome", "treatment", "variance"],
    "Learners by nuisance model: outcome, treatment, variance.",
  ),
  ...unprepared,
};

export type Nuisance = "outcome" | "treatment" | "variance";

/** What replay and live experiments share. */
export type Options = Resolved<typeof unprepared> & {
  covariates: string[];
  learners?: Partial<Record<Nuisance, LearnerSpec>>;
  adaptive?: boolean;
};

export function learnerOf({ learners, learner }: Options, role: Nuisance): LearnerSpec {
  const depth = role === "treatment" ? { maxDepth: 3, minLeaf: 30 } : { maxDepth: 5, minLeaf: 5 };
  return learners?.[role] ?? learner ?? forest({ trees: 100, ...depth });
}

export function nuisancesOf({ adaptive }: Options): Nuisance[] {
  return adaptive ? ["outcome", "treatment", "variance"] : ["outcome", "treatment"];
}

/** The columns of ready-made predictions. */
export function givenColumns(options: Options): string[] {
  const specs = nuisancesOf(options).map((role) => learnerOf(options, role));
  return [
    ...new Set(
      specs.flatMap((spec) => (spec.type === "precomputed" ? Object.values(spec.columns) : [])),
    ),
  ];
}

export function requireConsistent(options: Options): void {
  requireOneTuning(options, PLANNED_SIZE);
  if (options.learners?.variance && !options.adaptive)
    throw new InputError(
      "unused-option",
      "Only an adaptive experiment learns variances. Remove learners.variance.",
      { option: "learners" },
    );
  for (const role of nuisancesOf(options)) {
    const spec = learnerOf(options, role);
    const arms = role === "treatment" && options.oneSided ? ["1"] : ["0", "1"];
    if (
      spec.type !== "precomputed" ||
      (typeof spec.columns !== "string" && Object.keys(spec.columns).join() === arms.join())
    )
      continue;
    const message = `The predictions of the ${role} need precomputed({ ${arms.map((arm) => `${arm}: "column"`).join(", ")} }), where 1 stands for the encouraged.`;
    throw new InputError("bad-learner", message, { option: ["learners", "learner"] });
  }
}
