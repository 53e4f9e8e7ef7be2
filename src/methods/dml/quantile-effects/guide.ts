import { type Guide, WHO } from "../../../view/guide.js";

export const guide: Guide = {
  question: WHO,
  title: "On the median, or on the tails (quantile treatment effects)",
  featured: ["quantile", "instrument"],
  terms: [
    "QTE",
    "quantile treatment effect",
    "median",
    "percentile",
    "LQTE",
    "skewed outcome",
    "DML",
  ],
  example: {
    title: "Does a business loan raise the median profit?",
    text: "Larger simulated businesses with less debt get loans more often. Profits are skewed, and a loan raises the highest far more than the median.",
    codebook: {
      y: { label: "monthly profit", unit: "thousand euros" },
      d: { label: "borrowing", values: { 0: "no loan", 1: "a loan" } },
      x1: { label: "business size (standardised)" },
      x2: { label: "past debt (standardised)" },
      x3: { label: "owner's age (standardised)" },
    },
  },
};
