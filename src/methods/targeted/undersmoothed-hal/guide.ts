import { AVERAGE, type Guide } from "../../../view/guide.js";
import { irrigation } from "../shared/story.js";

export const guide: Guide = {
  question: AVERAGE,
  title: "From one readable regression (undersmoothed HAL)",
  terms: [
    "highly adaptive lasso",
    "HAL",
    "undersmoothing",
    "plug-in estimator",
    "g-computation",
    "outcome regression",
    "ATE",
  ],
  example: irrigation,
};
