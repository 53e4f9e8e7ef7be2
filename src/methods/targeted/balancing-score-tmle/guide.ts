import { AVERAGE, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: AVERAGE,
  title: "When the propensity scores are doubtful (balancing score TMLE)",
  terms: [
    "balancing score",
    "TMLE",
    "propensity score adjustment",
    "misspecified propensity score",
    "miscalibrated propensity",
    "ATE",
  ],
  example: {
    title: "Does a payday loan raise the risk of arrears?",
    text: "Simulated households with both high debt and unsteady income take payday loans far more often. A simple model ranks them well, but gets their probabilities wrong.",
    codebook: {
      y: { label: "arrears", values: { 0: "no arrears", 1: "arrears" } },
      a: { label: "payday borrowing", values: { 0: "no payday loan", 1: "a payday loan" } },
      w1: { label: "debt rank (0 to 1)" },
      w2: { label: "income volatility (0 to 1)" },
      w3: { label: "age rank (0 to 1)" },
    },
  },
};
