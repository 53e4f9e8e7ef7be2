import { DOSE, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: DOSE,
  title: "A regression, with fixed effects (OLS, 2SLS, Poisson or logit)",
  featured: ["covariates", "fixedEffects", "instrument", "family"],
  terms: [
    "OLS",
    "linear regression",
    "fixed effects",
    "TWFE",
    "2SLS",
    "Poisson regression",
    "logistic regression",
    "clustered standard errors",
    "panel data",
    "fixest",
  ],
  recommended: [
    {
      when: { assignment: "random", treatment: "dose" },
      reason:
        "A dose assigned at random is not confounded, so a regression gives its effect, assuming that each extra unit adds about the same.",
    },
  ],
  example: {
    title: "Does exporting make firms more productive?",
    text: "Simulated firms are followed for five years. Lasting traits that nobody measured affect both whether a firm exports and how productive it is.",
    codebook: {
      y: { label: "productivity index", unit: "points" },
      d: { label: "exporting", values: { 0: "no exporting", 1: "exporting" } },
      x: { label: "demand (standardised)" },
      firm: { label: "firm" },
      year: { label: "year" },
    },
  },
};
