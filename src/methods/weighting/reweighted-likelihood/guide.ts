import { AVERAGE, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: AVERAGE,
  title: "By balancing weights, in a small sample (empirical likelihood)",
  featured: ["treatment", "estimand"],
  terms: [
    "empirical likelihood",
    "balancing weights",
    "covariate balancing",
    "calibration weights",
    "likelihood-ratio interval",
    "missing at random",
    "small sample",
  ],
  example: {
    title: "Do hedgerows bring more insects to a farm?",
    text: "Simulated farms with more flowers and more woodland nearby plant hedgerows more often. They would have more insects anyway.",
    codebook: {
      y: { label: "insect abundance index", unit: "points" },
      d: { label: "hedgerow planting", values: { 0: "no hedgerows", 1: "hedgerows" } },
      z1: { label: "flower cover (centred)" },
      z2: { label: "woodland cover (centred)" },
    },
  },
};
