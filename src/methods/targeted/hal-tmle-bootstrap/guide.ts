import { AVERAGE, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: AVERAGE,
  title: "In a small, rough sample",

  featured: ["treatment", "covariates"],
};
