import { type Guide, ONGOING } from "../../../view/guide.js";

export const guide: Guide = {
  question: ONGOING,
  title: "An adaptive experiment that could only encourage (adaptive IV)",
  featured: ["oneSided"],
  terms: [
    "adaptive experiment",
    "encouragement design",
    "instrumental variables",
    "non-compliance",
    "confidence sequence",
    "anytime-valid",
    "adaptive allocation",
  ],
  example: {
    title: "Does a free trial raise spending?",
    text: "A simulated service offers a free trial at random, and changes the probability of an offer as customers arrive. Those who would refuse it spend less anyway.",
    codebook: {
      y: { label: "change in spending", unit: "euros" },
      d: { label: "trial use", values: { 0: "no free trial", 1: "a free trial" } },
      z: { label: "offer", values: { 0: "no offer", 1: "an offer" } },
      chance: { label: "probability of an offer" },
      x1: { label: "daily use (hours)" },
      x2: { label: "account age (years)" },
    },
  },
};
