import { type Guide, OVER_TIME } from "../../../view/guide.js";

export const guide: Guide = {
  question: OVER_TIME,
  title: "With any learner, deaths, or a modifier (longitudinal TMLE)",
  featured: ["absorbing", "baseline"],
  terms: [
    "marginal structural model",
    "MSM",
    "LTMLE",
    "longitudinal TMLE",
    "time-varying confounding",
    "sequential regression",
    "g-methods",
    "per-protocol",
    "effect modification",
  ],
  example: {
    title: "Do long-term steroids raise the risk of infection?",
    text: "Simulated patients may take steroids at each of two visits. The first course can raise blood sugar, which affects both the second course and the risk of infection.",
    codebook: {
      id: { label: "patient" },
      time: { label: "visit" },
      y: { label: "infection", values: { 0: "no infection", 1: "an infection" } },
      d: { label: "steroid use", values: { 0: "no steroids", 1: "steroids" } },
      x: { label: "blood sugar", values: { 0: "normal blood sugar", 1: "high blood sugar" } },
      v: { label: "age group", values: { 0: "under 65", 1: "65 or over" } },
    },
  },
};
