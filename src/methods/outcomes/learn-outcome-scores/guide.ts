import { type Guide, MANY_OUTCOMES } from "../../../view/guide.js";

export const guide: Guide = {
  question: MANY_OUTCOMES,
  title: "Learned outcome scores: less confounded weights for a scale's items",
  featured: ["direction", "scores"],
  terms: [
    "outcome learning",
    "composite outcome",
    "rating scale",
    "item weights",
    "questionnaire",
    "negative control",
  ],
  example: {
    title: "Which items of a wellbeing scale show a therapy's effect?",
    text: "Simulated patients answer six items at two visits after therapy. A hidden trait affects who has therapy, now and earlier, and also moves two of the items.",
    codebook: {
      id: { label: "patient" },
      time: { label: "visit" },
      before: {
        label: "earlier therapy",
        values: { 0: "no earlier therapy", 1: "earlier therapy" },
      },
      d: { label: "therapy", values: { 0: "no therapy", 1: "therapy" } },
      x: { label: "age (standardised)" },
      item1: { label: "change in mood", unit: "points" },
      item2: { label: "change in sleep", unit: "points" },
      item3: { label: "change in appetite", unit: "points" },
      item4: { label: "change in concentration", unit: "points" },
      item5: { label: "change in energy", unit: "points" },
      item6: { label: "change in sociability", unit: "points" },
    },
  },
};
