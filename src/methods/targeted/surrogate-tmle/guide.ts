import { GROUPS, type Guide } from "../../../view/guide.js";

export const guide: Guide = {
  question: GROUPS,
  title: "A stepped wedge, or delayed outcomes (surrogate-assisted TMLE)",
  featured: ["time"],
  terms: [
    "stepped wedge",
    "surrogate outcome",
    "surrogate endpoint",
    "delayed outcomes",
    "missing outcomes",
    "cluster randomised trial",
    "TMLE",
  ],
  example: {
    title: "Does a new care plan improve health a year later?",
    text: "Thirty simulated clinics take up a care plan at random times. The one-year result is often missing for late patients and those who did badly at first, but an early result is known for all.",
    codebook: {
      y: { label: "health gain at one year", unit: "points" },
      a: { label: "care plan", values: { 0: "usual care", 1: "the new care plan" } },
      s: { label: "health gain at one month", unit: "points" },
      w: { label: "baseline health (standardised)" },
      period: { label: "period" },
      clinic: { label: "clinic" },
    },
  },
};
