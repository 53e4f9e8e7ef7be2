import { type Guide, WHEN } from "../../../view/guide.js";

export const guide: Guide = {
  question: WHEN,
  title: "Additive hazards, among many covariates",
  featured: ["horizon", "eventValue"],
  terms: [
    "additive hazards",
    "hazard difference",
    "rate difference",
    "survival analysis",
    "time to event",
    "high-dimensional",
    "lasso",
    "censoring",
  ],
  example: {
    title: "Does a drug lower the rate of relapse?",
    text: "Simulated patients are followed for up to two and a half years, and some leave early. Those with worse disease get the drug more often, and any of twenty measures might confound it.",
    codebook: {
      time: { label: "time to relapse", unit: "years" },
      event: { label: "relapse", values: { 0: "no relapse seen", 1: "a relapse" } },
      d: { label: "drug treatment", values: { 0: "no drug", 1: "the drug" } },
      z1: { label: "disease severity (0 to 1)" },
      z2: { label: "age rank (0 to 1)" },
      ...Object.fromEntries(
        Array.from({ length: 18 }, (_, j) => [
          `z${j + 3}`,
          { label: `biomarker ${j + 3} (0 to 1)` },
        ]),
      ),
    },
  },
};
