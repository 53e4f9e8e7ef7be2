import { type Guide, MECHANISM } from "../../../view/guide.js";

export const guide: Guide = {
  question: MECHANISM,
  title: "Mediation: directly, or through mediators",
  terms: [
    "mediation analysis",
    "natural direct effect",
    "NDE",
    "direct effect among the untreated",
    "mediator",
    "mechanism",
    "TMLE",
  ],
  example: {
    title: "Does mentoring raise marks other than by study time?",
    text: "A simulated trial assigns mentors to students at random. Mentoring raises study time, which raises marks, and it may also raise marks directly.",
    codebook: {
      y: { label: "change in marks", unit: "points" },
      a: { label: "mentoring", values: { 0: "no mentoring", 1: "mentoring" } },
      m: { label: "change in weekly study time", unit: "hours" },
      w: { label: "prior grades (standardised)" },
    },
  },
};
