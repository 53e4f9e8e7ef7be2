import type { OptionsOf } from "../../../base/options.js";
import { readTwoArms, readVariable } from "../../../data/variables.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import {
  adjustingOptions,
  controlOption,
  linearOptions,
  studyOptions,
  surveyOptions,
} from "../../../engine/options.js";
import { estimateLinear } from "../../../estimation/linear/estimate.js";
import { partialOut } from "../../../estimation/linear/model.js";
import { status } from "./status.js";

export const atoMethod = defineMethod({
  name: "ato",
  family: "dml",
  status,
  summary:
    "The average treatment effect where the arms overlap (ATO), by overlap weights and double machine learning.",
  citation: "Li, Morgan and Zaslavsky (2018), Balancing covariates via propensity score weighting",
  options: {
    ...adjustingOptions,
    control: controlOption,
    ...linearOptions,
    ...studyOptions,
    ...surveyOptions,
  },

  estimate(study) {
    const { sample, options } = study;
    const outcome = readVariable(sample, options.outcome, "Outcome");
    const arms = readTwoArms(sample, options.treatment, "Treatment", options.control);
    // The slope of the outcome's residual on the treatment's is E[π(1 − π)·effect] / E[π(1 − π)].
    return estimateLinear(study, {
      outcome: partialOut(study, "outcome", outcome),
      treatments: [partialOut(study, "treatment", arms[1])],
      terms: ["ATO"],
      arms,
    });
  },
});

export type AtoOptions = OptionsOf<typeof atoMethod.options>;
export type AtoResult = ResultOf<
  typeof atoMethod,
  "influence" | "riesz" | "rieszScore" | "residual"
>;

/** The overlap-weighted average effect, with weights π(1 − π). */
export const ato: Estimator<AtoOptions, AtoResult> = (data, options) =>
  runMethod(atoMethod, data, options);
