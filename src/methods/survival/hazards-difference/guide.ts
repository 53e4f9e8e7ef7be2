import { type Guide, WHEN } from "../../../view/guide.js";

export const guide: Guide = {
  question: WHEN,
  title: "One change in the rate, among many covariates",

  featured: ["horizon", "eventValue"],
};
