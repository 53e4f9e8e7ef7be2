import { type Guide, MANY_OUTCOMES } from "../../../view/guide.js";

export const guide: Guide = {
  question: MANY_OUTCOMES,
  title: "Sparse effects: find the few outcomes that an experiment moved",
  featured: ["size", "standardize"],
  terms: [
    "multiple outcomes",
    "high-dimensional outcomes",
    "multiple testing",
    "outcome selection",
    "sparse effects",
    "lasso",
    "sample splitting",
  ],
  example: {
    title: "Which of sixty blood markers does a diet change?",
    text: "A simulated trial assigns a diet at random and measures sixty related blood markers. Only three respond, and testing them all would cost power.",
    codebook: {
      d: { label: "diet", values: { 0: "the usual diet", 1: "the new diet" } },
      x: { label: "body mass (standardised)" },
      ...Object.fromEntries(
        Array.from({ length: 60 }, (_, j) => [`y${j + 1}`, { label: `change in marker ${j + 1}` }]),
      ),
    },
  },
};
