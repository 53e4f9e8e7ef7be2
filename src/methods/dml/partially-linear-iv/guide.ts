import { type Guide, INSTRUMENT } from "../../../view/guide.js";

export const guide: Guide = {
  question: INSTRUMENT,
  title: "A dose, or a few instruments (partially linear IV)",
  terms: [
    "instrumental variables",
    "PLIV",
    "partially linear IV",
    "DML",
    "2SLS",
    "endogeneity",
    "weak instruments",
    "Anderson-Rubin",
  ],
  recommended: [
    {
      when: { assignment: "instrument", treatment: "dose" },
      reason:
        "It uses only the changes in dose that the instrument causes, and assumes that the instrument is as good as random given the covariates and acts only through the dose.",
    },
  ],
  example: {
    title: "Does more fertiliser raise crop yields?",
    text: "On simulated farms, unmeasured skill affects both fertiliser use and yield. A subsidy that varies with local conditions changes fertiliser use and nothing else.",
    codebook: {
      y: { label: "change in yield", unit: "tonnes per hectare" },
      d: { label: "fertiliser index" },
      z: { label: "subsidy index" },
      x1: { label: "soil quality (standardised)" },
      x2: { label: "soil acidity (standardised)" },
      x3: { label: "rainfall (standardised)" },
      x4: { label: "farm size (standardised)" },
      x5: { label: "altitude (standardised)" },
    },
  },
};
