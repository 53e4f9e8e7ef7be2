import { type Guide, NEIGHBOURS } from "../../../view/guide.js";

export const guide: Guide = {
  question: NEIGHBOURS,
  title: "Network interference: bounds when spillover is not known exactly",
  featured: ["threshold", "thresholdError"],
  terms: [
    "interference",
    "spillover",
    "network effects",
    "peer effects",
    "exposure mapping",
    "SUTVA violation",
    "partial identification",
  ],
  example: {
    title: "Does an energy report also help the neighbours save?",
    text: "Simulated households choose whether to get an energy report, and each knows six others. It is not certain how many neighbours must get one before a household saves more.",
    codebook: {
      id: { label: "household" },
      y: { label: "daily energy saving", unit: "kWh" },
      d: { label: "energy reporting", values: { 0: "no report", 1: "an energy report" } },
      x: { label: "concern for the environment (-1 to 1)" },
    },
  },
};
