import { AVERAGE, type Guide } from "../../../view/guide.js";
import { earlyDischarge } from "../shared/story.js";

export const guide: Guide = {
  question: AVERAGE,
  title: "As risks, and risk and odds ratios (TMLE)",
  terms: [
    "TMLE",
    "targeted maximum likelihood",
    "targeted learning",
    "risk difference",
    "risk ratio",
    "odds ratio",
    "doubly robust",
    "binary outcome",
    "ATE",
    "propensity score",
  ],
  recommended: [
    {
      when: {
        assignment: "observed",
        outcome: "binary",
        treatment: "arms",
        population: "everyone",
      },
      reason:
        "It gives each arm's risk, always between 0 and 1, and assumes that you measured every confounder and that anyone could have been in either arm.",
    },
  ],
  example: earlyDischarge,
};
