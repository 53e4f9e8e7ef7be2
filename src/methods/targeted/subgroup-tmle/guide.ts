import { type Guide, WHO } from "../../../view/guide.js";
import { earlyDischarge } from "../shared/story.js";

export const guide: Guide = {
  question: WHO,
  title: "Subgroup analysis, in groups that I name",
  terms: [
    "subgroup analysis",
    "effect modification",
    "simultaneous confidence intervals",
    "multiple comparisons",
    "overlapping subgroups",
    "GATE",
    "TMLE",
  ],
  example: {
    title: "For whom does early discharge raise readmission?",
    text: "In simulated hospital records, the effect of early discharge differs with the severity of illness. The two subgroups of interest overlap, so their estimates are correlated.",
    codebook: {
      ...earlyDischarge.codebook,
      high: { label: "above-average severity" },
      middle: { label: "mid-range severity" },
    },
  },
};
