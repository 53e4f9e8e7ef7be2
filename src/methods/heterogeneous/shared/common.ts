import {
  columns,
  defaulted,
  type Field,
  flag,
  type Kind,
  numberWhere,
  optional,
  parsedBy,
} from "../../../base/options.js";
import {
  adjustingOptions,
  controlOption,
  sampleOptions,
  studyOptions,
  trimOption,
} from "../../../engine/options.js";
import { requireEffectLearner } from "../../../estimation/conditional/surfaces.js";
import { parseLearner } from "../../../learners/specs.js";
import type { Learner, LearnerSpec } from "../../../learners/types.js";

export const modifiersOption = optional(
  columns,
  "Effect modifiers, which the effect may depend on; by default the covariates. They are adjusted for too.",
);

export const biasAwareOption = defaulted(
  flag,
  true,
  "Adds a forest's squared smoothing bias to the variance of each conditional effect.",
);

/** The options of the methods that learn a conditional effect from cross-fitted scores. */
export const conditionalOptions = {
  ...adjustingOptions,
  modifiers: modifiersOption,
  biasAware: biasAwareOption,
  control: controlOption,
  trim: trimOption,
  ...studyOptions,
  cluster: sampleOptions.cluster,
};

export const effectLearnerKind: Kind<Learner, LearnerSpec> = parsedBy(
  (value) => {
    const learner = parseLearner(value);
    requireEffectLearner(learner);
    return learner;
  },
  "learner",
  "a learner or its name",
);

export function effectLearnerOption(trees: number): Field<Learner | undefined, LearnerSpec> {
  return defaulted(
    effectLearnerKind,
    { type: "forest", honest: true, trees, minLeaf: 15 },
    "Regresses the doubly robust scores (pseudo-outcomes) on the modifiers. An honest forest and ols give intervals.",
  );
}

export const balanceKind = numberWhere(
  (value) => value >= 0 && value < 0.5,
  "at least 0 and below 0.5",
);
