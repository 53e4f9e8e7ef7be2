import { AVERAGE, type Guide } from "../../../view/guide.js";
import { sedatives } from "../shared/story.js";

export const guide: Guide = {
  question: AVERAGE,
  title: "On those who did not get it (ATU)",
  estimand: "ATU",
  terms: [
    "ATU",
    "ATC",
    "effect on the untreated",
    "effect on the controls",
    "doubly robust",
    "propensity score",
  ],
  example: sedatives,
};
