import { type Guide, WHO } from "../../../view/guide.js";

export const guide: Guide = {
  question: WHO,
  title: "In a tail or at a quantile (conditional distributional effects)",
  featured: ["statistic", "quantile"],
  terms: [
    "CDTE",
    "conditional quantile treatment effect",
    "CQTE",
    "superquantile",
    "CVaR",
    "expected shortfall",
    "tail risk",
    "entropic risk",
  ],
  example: {
    title: "For whom does full cover raise the highest medical costs?",
    text: "Simulated patients who are more ill choose full insurance cover more often. Costs are skewed, and the question is about the dearest quarter among like patients.",
    codebook: {
      y: { label: "yearly medical cost", unit: "thousand euros" },
      d: { label: "insurance cover", values: { 0: "basic cover", 1: "full cover" } },
      x1: { label: "illness rank (0 to 1)" },
      x2: { label: "access to care (0 to 1)" },
      x3: { label: "age rank (0 to 1)" },
      x4: { label: "income rank (0 to 1)" },
      x5: { label: "education rank (0 to 1)" },
      x6: { label: "body mass rank (0 to 1)" },
      x7: { label: "exercise rank (0 to 1)" },
      x8: { label: "diet score (0 to 1)" },
      x9: { label: "sleep score (0 to 1)" },
      x10: { label: "stress score (0 to 1)" },
    },
  },
};
