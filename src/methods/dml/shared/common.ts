import { oneOrMoreColumns, required } from "../../../base/options.js";
import {
  calibrationOptions,
  controlOption,
  linearOptions,
  roleOptions,
  studyOptions,
} from "../../../engine/options.js";

/** The options of the methods that compare the arms of a treatment. */
export const armOptions = {
  ...roleOptions,
  control: controlOption,
  ...calibrationOptions,
  ...studyOptions,
};

export const instrumentsOption = required(
  oneOrMoreColumns,
  "Columns that move the treatment, and reach the outcome in no other way.",
);

/** The options of the methods that end in a regression on residuals. */
export const partialOptions = {
  ...roleOptions,
  treatment: required(oneOrMoreColumns, "The columns whose effects are wanted."),
  ...linearOptions,
  ...studyOptions,
};

export const CALIBRATED_DML =
  "van der Laan, Luedtke and Carone (2024), Automatic doubly robust inference for linear " +
  "functionals via calibrated debiased machine learning";

export const DDML =
  "Ahrens, Hansen, Schaffer and Wiemann (2024), ddml: Double/debiased machine learning in Stata";
