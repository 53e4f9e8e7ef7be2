import { type Guide, NATURAL_EXPERIMENT } from "../../../view/guide.js";

export const guide: Guide = {
  question: NATURAL_EXPERIMENT,
  title: "Difference-in-differences: before and after, against untreated units",
  featured: ["id", "treatment", "firstTreated", "covariates", "comparison"],
  terms: [
    "difference-in-differences",
    "DiD",
    "diff-in-diff",
    "event study",
    "Callaway Sant'Anna",
    "staggered adoption",
    "parallel trends",
    "group-time ATT",
  ],
  recommended: [
    {
      when: { assignment: "date", treatedUnits: "many" },
      reason:
        "It compares changes in treated and untreated units, and assumes that both would have followed parallel trends without treatment.",
    },
  ],
  example: {
    title: "Does fast broadband raise local employment?",
    text: "Simulated towns get fast broadband in different years, or never. Larger towns get it more often and were already growing faster.",
    codebook: {
      y: { label: "employment index", unit: "points" },
      d: { label: "fast broadband", values: { 0: "no fast broadband", 1: "fast broadband" } },
      x: { label: "town size (standardised)" },
      unit: { label: "town" },
      year: { label: "year" },
    },
  },
};
