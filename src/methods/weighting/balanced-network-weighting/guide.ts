import { DOSE, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: DOSE,
  title: "The dose-response curve, for a mean or a quantile",
  featured: ["statistic", "curve"],
  terms: [
    "dose-response curve",
    "exposure-response",
    "ADRF",
    "continuous treatment",
    "balancing weights",
    "stabilised weights",
    "neural network",
    "quantile dose-response",
  ],
  example: {
    title: "How does reading time change reading scores?",
    text: "Simulated pupils with more books and more help at home read more, and would score higher anyway. The question is what each amount of reading would do if everyone did it.",
    codebook: {
      y: { label: "reading score gain", unit: "points" },
      d: { label: "weekly reading time (centred)", unit: "hours" },
      x1: { label: "books at home (-1 to 1)" },
      x2: { label: "help at home (-1 to 1)" },
      x3: { label: "age in the class (-1 to 1)" },
      x4: { label: "class size (-1 to 1)" },
      x5: { label: "screen time (-1 to 1)" },
    },
  },
};
