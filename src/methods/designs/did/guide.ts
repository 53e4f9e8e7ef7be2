import { type Guide, NATURAL_EXPERIMENT } from "../../../view/guide.js";

export const guide: Guide = {
  question: NATURAL_EXPERIMENT,
  title: "Before and after, against untreated units",
  featured: ["id", "treatment", "firstTreated", "covariates", "comparison"],
};
