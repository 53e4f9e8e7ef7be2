import { oneOrMoreColumns, type Resolved, required } from "../../../base/options.js";
import { isDefaultStack } from "../../../engine/crossfit/screening.js";
import {
  adjustingOptions,
  calibrationOptions,
  controlOption,
  linearOptions,
  type StudyOptions,
  studyOptions,
  surveyOptions,
} from "../../../engine/options.js";
import { glm } from "../../../learners/specs.js";

/** The options of the methods that compare the arms of a treatment. */
export const armOptions = {
  ...adjustingOptions,
  control: controlOption,
  ...calibrationOptions,
  ...studyOptions,
  ...surveyOptions,
};

/** With no covariates, every member of the default stack would only take a mean. */
export function meansIfUnadjusted({
  covariates,
  learner,
}: Pick<Resolved<typeof armOptions>, "covariates" | "learner">): Partial<StudyOptions> {
  return covariates.length === 0 && isDefaultStack(learner) ? { learner: glm() } : {};
}

export const instrumentsOption = required(
  oneOrMoreColumns,
  "Instruments: columns that move the treatment, and reach the outcome in no other way.",
);

/** The options of the methods that end in a regression on residuals. */
export const partialOptions = {
  ...adjustingOptions,
  treatment: required(oneOrMoreColumns, "The treatments, whose effects are wanted."),
  ...linearOptions,
  ...studyOptions,
  ...surveyOptions,
};

export const CALIBRATED_DML =
  "van der Laan, Luedtke and Carone (2024), Automatic doubly robust inference for linear " +
  "functionals via calibrated debiased machine learning";

export const DDML =
  "Ahrens, Hansen, Schaffer and Wiemann (2024), ddml: Double/debiased machine learning in Stata";
