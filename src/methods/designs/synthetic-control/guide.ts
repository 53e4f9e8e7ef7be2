import { type Guide, NATURAL_EXPERIMENT } from "../../../view/guide.js";

export const guide: Guide = {
  question: NATURAL_EXPERIMENT,
  title: "Synthetic control: against a weighted mix of untreated units",
  featured: ["estimator"],
  terms: [
    "synthetic control",
    "synthetic difference-in-differences",
    "SDID",
    "synthdid",
    "donor pool",
    "comparative case study",
    "geo experiment",
    "placebo test",
  ],
  recommended: [
    {
      when: { assignment: "date", treatedUnits: "few" },
      reason:
        "It compares the few treated units with a mix of untreated ones that tracked them before, and assumes that the mix would have gone on tracking them.",
    },
  ],
  remedies: { "pre-trends": "Try synthetic difference-in-differences" },
  example: {
    title: "Does a bottle deposit raise recycling?",
    text: "One simulated region in ten brings in a bottle deposit in 2015. Recycling was already rising faster in those regions, so a plain comparison of trends overstates the effect.",
    codebook: {
      y: { label: "recycling", unit: "kg per person" },
      d: { label: "deposit scheme", values: { 0: "no deposit", 1: "a bottle deposit" } },
      region: { label: "region" },
      year: { label: "year" },
    },
  },
};
