import { type Guide, WHO } from "../../../view/guide.js";

export const guide: Guide = {
  question: WHO,
  title: "Bounds despite hidden confounders (B-learner)",
  featured: ["oddsRatio"],
  terms: [
    "B-learner",
    "sensitivity analysis",
    "CATE bounds",
    "marginal sensitivity model",
    "unmeasured confounding",
    "partial identification",
  ],
  example: {
    title: "For whom does physiotherapy surely help?",
    text: "Simulated patients in more pain choose physiotherapy more often, and it helps some and harms others. An analyst could not be sure that the records hold every reason for that choice.",
    codebook: {
      y: { label: "change in mobility", unit: "points" },
      d: { label: "physiotherapy", values: { 0: "no physiotherapy", 1: "physiotherapy" } },
      x1: { label: "pain score (centred)" },
      x2: { label: "strength score (centred)" },
      x3: { label: "balance score (centred)" },
      x4: { label: "sleep score (centred)" },
      x5: { label: "mood score (centred)" },
    },
  },
};
