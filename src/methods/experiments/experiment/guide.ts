import { type Guide, RANDOMISED } from "../../../view/guide.js";

export const guide: Guide = {
  question: RANDOMISED,
  title: "Every metric by every arm",
  featured: ["control", "split", "covariates", "cluster", "segments", "sequential"],
};
