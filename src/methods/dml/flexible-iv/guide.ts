import { type Guide, INSTRUMENT } from "../../../view/guide.js";

export const guide: Guide = {
  question: INSTRUMENT,
  title: "Many instruments, or nonlinear ones (optimal IV)",
  terms: [
    "instrumental variables",
    "optimal instrument",
    "many instruments",
    "nonlinear first stage",
    "DML",
    "endogeneity",
  ],
  example: {
    title: "Does more irrigation raise crop yields?",
    text: "Simulated farms get more water the further they lie from the middle of a canal that is fed at both ends. Unmeasured skill affects both irrigation and yield, and a straight line misses the effect of position.",
    codebook: {
      y: { label: "change in yield", unit: "tonnes per hectare" },
      d: { label: "irrigation index" },
      z: { label: "position along the canal (centred)" },
      x1: { label: "soil quality (standardised)" },
      x2: { label: "soil acidity (standardised)" },
      x3: { label: "rainfall (standardised)" },
      x4: { label: "farm size (standardised)" },
      x5: { label: "altitude (standardised)" },
    },
  },
};
