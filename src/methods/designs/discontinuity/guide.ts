import { type Guide, NATURAL_EXPERIMENT } from "../../../view/guide.js";

export const guide: Guide = {
  question: NATURAL_EXPERIMENT,
  title: "Just above a threshold, against just below",
  featured: ["treatment", "covariates"],
};
