import { type Guide, NATURAL_EXPERIMENT } from "../../../view/guide.js";

export const guide: Guide = {
  question: NATURAL_EXPERIMENT,
  title: "Regression discontinuity: just above a threshold, against just below",
  featured: ["treatment", "covariates"],
  terms: [
    "regression discontinuity",
    "RDD",
    "sharp RD",
    "fuzzy RD",
    "cutoff",
    "running variable",
    "rdrobust",
    "McCrary test",
  ],
  recommended: [
    {
      when: { assignment: "threshold" },
      reason:
        "It compares those just above the threshold with those just below, and assumes that nothing else changes there and that nobody can choose their side.",
    },
  ],
  example: {
    title: "Does a study grant raise final marks?",
    text: "Simulated students win a grant if they score 60 or more in an entrance test. Those with higher scores would do better anyway, so only those near the cutoff can be compared.",
    codebook: {
      y: { label: "final mark", unit: "points" },
      score: { label: "entrance test score" },
      x: { label: "school grades (standardised)" },
    },
  },
};
