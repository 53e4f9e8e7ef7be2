import { AVERAGE, type Guide } from "../../../view/guide.js";
import { sedatives } from "../shared/story.js";

export const guide: Guide = {
  question: AVERAGE,
  title: "On those who got it (ATT)",
  estimand: "ATT",
  terms: [
    "ATT",
    "ATET",
    "effect on the treated",
    "doubly robust",
    "AIPW",
    "DML",
    "propensity score",
    "programme evaluation",
  ],
  recommended: [
    {
      when: { assignment: "observed", treatment: "arms", population: "treated" },
      reason:
        "It compares the treated with untreated rows that resemble them, and assumes that you measured every confounder and that such rows exist.",
    },
  ],
  remedies: { "poor-overlap": "Estimate it for the treated (ATT)" },
  example: sedatives,
};
