import { type Guide, INSTRUMENT } from "../../../view/guide.js";

export const guide: Guide = {
  question: INSTRUMENT,
  title: "A dose whose response may be curved (nonparametric IV)",
  terms: [
    "NPIV",
    "nonparametric instrumental variables",
    "average derivative",
    "sieve",
    "kernel IV",
    "penalised GMM",
    "automatic debiasing",
    "endogeneity",
  ],
  example: {
    title: "Does more research spending raise a firm's growth?",
    text: "Simulated firms with better prospects spend more on research, and the response is curved. A tax credit that varies by chance changes spending and nothing else.",
    codebook: {
      y: { label: "sales growth", unit: "percentage points" },
      d: { label: "research spending (standardised)" },
      z: { label: "tax credit (standardised)" },
      x: { label: "firm size (standardised)" },
    },
  },
};
