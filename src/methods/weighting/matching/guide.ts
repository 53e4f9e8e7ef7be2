import { AVERAGE, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: AVERAGE,
  title: "Matching each treated row to similar untreated ones",
  featured: ["caliper", "exactOn"],
  terms: [
    "propensity score matching",
    "PSM",
    "nearest neighbour",
    "Mahalanobis distance",
    "caliper",
    "exact matching",
    "ATT",
    "covariate balance",
  ],
  example: {
    title: "Does an apprenticeship raise pay?",
    text: "About three in ten simulated school leavers take an apprenticeship. They have better grades and poorer families than the rest, so each is compared with similar leavers.",
    codebook: {
      y: { label: "change in hourly pay", unit: "euros" },
      d: { label: "apprenticeship", values: { 0: "no apprenticeship", 1: "an apprenticeship" } },
      x1: { label: "school grades (standardised)" },
      x2: { label: "family income (standardised)" },
      x3: { label: "local wages (standardised)" },
    },
  },
};
