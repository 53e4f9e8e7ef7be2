import { DOSE, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: DOSE,
  title: "One slope (partially linear model)",
  estimand: "ATO",
  featured: ["fixedEffects"],
  terms: [
    "partially linear model",
    "PLR",
    "DML",
    "double machine learning",
    "partialling out",
    "Robinson",
    "continuous treatment",
  ],
  recommended: [
    {
      when: { assignment: "observed", treatment: "dose" },
      reason:
        "It gives the effect of a unit more while adjusting flexibly for the covariates, and assumes that you measured every confounder and that each extra unit adds about the same.",
    },
  ],
  example: {
    title: "Does air pollution raise blood pressure?",
    text: "For simulated city residents, traffic, temperature and housing affect both pollution and blood pressure. They do so in curves that a linear regression misses.",
    codebook: {
      y: { label: "change in blood pressure", unit: "mmHg" },
      d: { label: "air pollution index" },
      x1: { label: "traffic (standardised)" },
      x2: { label: "temperature (standardised)" },
      x3: { label: "housing density (standardised)" },
      x4: { label: "age (standardised)" },
      x5: { label: "income (standardised)" },
    },
  },
};
