import { AVERAGE, type Guide } from "../../../view/guide.js";
import { irrigation } from "../shared/story.js";

export const guide: Guide = {
  question: AVERAGE,
  title: "In a small, rough sample (HAL-TMLE with a bootstrap)",
  featured: ["treatment", "covariates"],
  terms: [
    "highly adaptive lasso",
    "HAL",
    "HAL-TMLE",
    "nonparametric bootstrap",
    "small sample",
    "ATE",
  ],
  example: irrigation,
};
