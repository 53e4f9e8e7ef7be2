import { type Guide, WHEN } from "../../../view/guide.js";

export const guide: Guide = {
  question: WHEN,
  title: "A cure model, with late entry or interval censoring",
  featured: ["treatment", "entry", "eventBy", "eventValue"],
  terms: [
    "cure model",
    "cure fraction",
    "left truncation",
    "delayed entry",
    "interval censoring",
    "hazard ratio",
    "proportional hazards",
    "survival analysis",
  ],
  example: {
    title: "Does a tree guard lower the risk of a sapling dying?",
    text: "Simulated saplings can fail only in their first four years. They join the survey at different ages, and some deaths are known only to lie between two visits.",
    codebook: {
      entry: { label: "age at entry", unit: "years" },
      time: { label: "age last known alive", unit: "years" },
      event: { label: "death", values: { 0: "no death seen", 1: "death" } },
      by: { label: "age by which death was seen", unit: "years" },
      d: { label: "guarding", values: { 0: "no guard", 1: "a tree guard" } },
      z: { label: "wind exposure (standardised)" },
    },
  },
};
