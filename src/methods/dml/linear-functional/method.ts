import { type OptionsOf, required } from "../../../base/options.js";
import { readDose, readLevels, readVariable } from "../../../data/variables.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import {
  adjustingOptions,
  calibrationOptions,
  studyOptions,
  surveyOptions,
} from "../../../engine/options.js";
import { estimateFunctional } from "../../../estimation/functional/estimate.js";
import { learnByArm, learnByDose } from "../../../estimation/functional/nuisances.js";
import {
  armPoints,
  dosePoints,
  functionalKind,
  movesDose,
  termOf,
} from "../../../estimation/functional/points.js";
import { CALIBRATED_DML } from "../shared/common.js";
import { status } from "./status.js";

export const linearFunctionalMethod = defineMethod({
  name: "linearFunctional",
  family: "dml",
  status,
  summary:
    "A policy value, shift effect or average derivative, by automatic debiased machine learning (Riesz regression).",
  citation: CALIBRATED_DML,
  options: {
    ...adjustingOptions,
    functional: required(functionalKind, "What to estimate."),
    ...calibrationOptions,
    ...studyOptions,
    ...surveyOptions,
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
export type LinearFunctionalResult = ResultOf<
  typeof linearFunctionalMethod,
  "outcome" | "influence" | "riesz" | "rieszScore" | "residual"
>;

/** The mean of Σₖ weightₖ · E[Y | treatmentₖ, X], for treatments that the functional names. */
export const linearFunctional: Estimator<LinearFunctionalOptions, LinearFunctionalResult> = (
  data,
  options,
) => runMethod(linearFunctionalMethod, data, options);
