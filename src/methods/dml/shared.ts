import {
  calibrationOptions,
  controlOption,
  roleOptions,
  studyOptions,
} from "../../engine/options.js";

/** The options of the methods that compare the arms of a treatment. */
export const armOptions = {
  ...roleOptions,
  control: controlOption,
  ...calibrationOptions,
  ...studyOptions,
};

export const CALIBRATED_DML =
  "van der Laan, Luedtke and Carone (2024), Automatic doubly robust inference for linear " +
  "functionals via calibrated debiased machine learning";
