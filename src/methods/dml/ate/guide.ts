import { AVERAGE, type Guide } from "../../../view/guide.js";
import { sedatives } from "../shared/story.js";

export const guide: Guide = {
  question: AVERAGE,
  title: "On everyone (ATE)",
  terms: [
    "ATE",
    "average treatment effect",
    "AIPW",
    "doubly robust",
    "DML",
    "double machine learning",
    "propensity score",
    "IPTW",
    "inverse probability weighting",
    "observational study",
  ],
  recommended: [
    {
      when: { assignment: "observed", treatment: "arms", population: "everyone" },
      reason:
        "It adjusts with models of both the treatment and the outcome, so one can make up for the other, and assumes that you measured every confounder and that anyone could have been in any arm.",
    },
  ],
  remedies: { "poor-balance": "Use doubly robust weighting (ATE)" },
  example: sedatives,
};
