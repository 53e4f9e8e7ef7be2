import { AVERAGE, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: AVERAGE,
  title: "As a risk ratio given the covariates (conditional relative risk)",
  terms: [
    "relative risk",
    "adjusted risk ratio",
    "prevalence ratio",
    "log-binomial",
    "modified Poisson",
    "semiparametric regression",
    "TMLE",
  ],
  example: {
    title: "Does night work raise the risk of insomnia?",
    text: "Among simulated workers, those under more stress work nights more often. Insomnia is common, so an odds ratio would overstate the risk ratio.",
    codebook: {
      y: { label: "insomnia", values: { 0: "no insomnia", 1: "insomnia" } },
      a: { label: "shift pattern", values: { 0: "day work", 1: "night work" } },
      w1: { label: "stress (standardised)" },
      w2: { label: "age (standardised)" },
    },
  },
};
