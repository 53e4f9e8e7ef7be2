import { type Guide, ONGOING } from "../../../view/guide.js";

export const guide: Guide = {
  question: ONGOING,
  title: "Online ATE: in one pass over millions of rows",
  featured: ["burnIn"],
  terms: [
    "online estimation",
    "streaming",
    "ATE",
    "confidence sequence",
    "anytime-valid",
    "doubly robust",
    "one-step estimator",
    "big data",
  ],
  example: {
    title: "Does autoplay raise listening time?",
    text: "Records arrive in a stream from a simulated music app. Keener listeners turn on autoplay more often, and the estimate must hold up whenever someone looks at it.",
    codebook: {
      y: { label: "change in weekly listening", unit: "hours" },
      d: { label: "autoplay", values: { 0: "no autoplay", 1: "autoplay" } },
      x1: { label: "past listening (standardised)" },
      x2: { label: "age (standardised)" },
      x3: { label: "library size (standardised)" },
    },
  },
};
