import { DOSE, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: DOSE,
  title: "A shift, a curved slope or a rule (automatic debiasing)",
  terms: [
    "automatic debiased machine learning",
    "Auto-DML",
    "Riesz representer",
    "average derivative",
    "average marginal effect",
    "shift intervention",
    "modified treatment policy",
    "policy value",
  ],
  example: {
    title: "Does more advertising raise sales?",
    text: "Simulated shops in larger and richer areas advertise more. The response to advertising is curved, so the slope differs from shop to shop.",
    codebook: {
      y: { label: "sales growth", unit: "percentage points" },
      d: { label: "advertising index" },
      x1: { label: "local population (standardised)" },
      x2: { label: "price level (standardised)" },
      x3: { label: "local income (standardised)" },
      x4: { label: "floor area (standardised)" },
      x5: { label: "shop age (standardised)" },
    },
  },
};
