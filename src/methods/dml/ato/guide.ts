import { AVERAGE, type Guide } from "../../../view/guide.js";
import { sedatives } from "../shared/story.js";

export const guide: Guide = {
  question: AVERAGE,
  title: "Where the groups are alike (overlap weights)",
  estimand: "ATO",
  terms: [
    "ATO",
    "overlap weights",
    "propensity score",
    "equipoise",
    "positivity",
    "common support",
  ],
  remedies: { "poor-overlap": "Use overlap weights (ATO)" },
  example: sedatives,
};
