// For the methods that are textbook estimators, unless a learner is named.

import { optional, type Resolved, refuseUnused, wholeNumber } from "../base/options.js";
import type { Sample } from "../data/sample.js";
import { learnerKind, stack } from "../learners/specs.js";
import { studyOptions } from "./options.js";
import { Study } from "./study.js";

const USUAL_FOLDS = 5;

export const optionalLearning = {
  learner: optional(learnerKind, "If set, it learns the covariates' part, with cross-fitting."),
  learners: {
    ...studyOptions.learners,
    description: "Learners by nuisance model: outcome or treatment.",
  },
  folds: optional(
    wholeNumber(2),
    `The number of cross-fitting folds for a learner; ${USUAL_FOLDS} by default.`,
  ),
};

type Options = Partial<Resolved<typeof optionalLearning>> & { covariates?: string[] };

/** Refuses options that would be ignored. */
export function isLearned({ learner, learners, folds, covariates = [] }: Options): boolean {
  const learns = learner !== undefined || learners !== undefined;
  refuseUnused({
    'Only a learner needs "folds". Remove it, or set "learner".': [
      !learns && folds !== undefined,
      "folds",
      "learner",
    ],
    'A learner needs "covariates" to learn from. Name some, or remove the learner.': [
      learns && covariates.length === 0,
      "covariates",
      "learner",
    ],
  });
  return learns;
}

/** A study that can cross-fit on `sample`, with the engine's usual stacking. */
export function learningStudy({ options, runner }: Study<Options>, sample: Sample): Study {
  const { learner = stack(), folds = USUAL_FOLDS } = options;
  const stacking = { stacking: "short", finalLearner: "constrained" } as const;
  return new Study({ ...options, ...stacking, learner, folds, covariates: [] }, sample, runner);
}
