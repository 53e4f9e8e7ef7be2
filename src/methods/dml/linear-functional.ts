import { type OptionsOf, required } from "../../base/options.js";
import type { Data } from "../../data/table.js";
import { readDose, readLevels, readVariable } from "../../data/variables.js";
import { estimateFunctional } from "../../engine/functional/estimate.js";
import { learnByArm, learnByDose } from "../../engine/functional/nuisances.js";
import {
  armPoints,
  dosePoints,
  functionalKind,
  movesDose,
  termOf,
} from "../../engine/functional/points.js";
import { DOSE, UNCONFOUNDED } from "../../engine/guide.js";
import { defineMethod, runMethod } from "../../engine/method.js";
import { calibrationOptions, roleOptions, studyOptions } from "../../engine/options.js";
import type { Result } from "../../engine/result.js";
import { CALIBRATED_DML } from "./shared.js";

export const linearFunctionalMethod = defineMethod({
  name: "linearFunctional",
  family: "dml",
  status: "stable",
  summary: "The value of a policy, the effect of shifting a dose, or an average derivative.",
  guide: {
    question: DOSE,
    title: "A shift, a curved slope or a rule",
    assumptions: [
      UNCONFOUNDED,
      "The values of {treatment} that are asked about occur among rows with such covariates.",
    ],
  },
  citation: CALIBRATED_DML,
  options: {
    ...roleOptions,
    functional: required(functionalKind, "What to estimate."),
    ...calibrationOptions,
    ...studyOptions,
  },

  estimate(study) {
    const { sample, options } = study;
    const { functional } = options;
    const term = termOf(functional);
    const outcome = readVariable(sample, options.outcome, "Outcome");
    if (movesDose(functional)) {
      const dose = readDose(sample, options.treatment);
      const points = dosePoints(sample, functional, dose);
      return estimateFunctional(study, {
        term,
        outcome,
        points,
        nuisances: learnByDose(study, outcome, dose, points),
      });
    }
    const arms = readLevels(sample, options.treatment);
    const points = armPoints(sample, functional, arms);
    return estimateFunctional(study, {
      term,
      outcome,
      points,
      nuisances: learnByArm(study, outcome, arms, points),
    });
  },
});

export type LinearFunctionalOptions = OptionsOf<typeof linearFunctionalMethod.options>;

/** The mean of Σₖ weightₖ · E[Y | treatmentₖ, X], for treatments that the functional names. */
export function linearFunctional(data: Data, options: LinearFunctionalOptions): Promise<Result> {
  return runMethod(linearFunctionalMethod, data, options);
}
