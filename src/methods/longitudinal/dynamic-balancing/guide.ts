import { type Guide, OVER_TIME } from "../../../view/guide.js";

export const guide: Guide = {
  question: OVER_TIME,
  title: "One history against another (dynamic covariate balancing)",
  featured: ["periods"],
  terms: [
    "dynamic covariate balancing",
    "DCB",
    "time-varying treatment",
    "treatment history",
    "time-varying confounding",
    "carryover effects",
    "panel data",
    "balancing weights",
  ],
  example: {
    title: "Do two years of grants raise a town's output?",
    text: "Simulated towns may get a development grant in each of two years. The first grant raises output, which makes a second grant more likely.",
    codebook: {
      id: { label: "town" },
      time: { label: "year" },
      y: { label: "output index", unit: "points" },
      d: { label: "grant funding", values: { 0: "no grant", 1: "a grant" } },
      x1: { label: "investment index" },
      x2: { label: "trade index" },
    },
  },
};
