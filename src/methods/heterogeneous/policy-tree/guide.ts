import { type Guide, WHO } from "../../../view/guide.js";

export const guide: Guide = {
  question: WHO,
  title: "A policy tree: a simple rule for whom to treat",
  featured: ["cost", "depth"],
  terms: [
    "policy tree",
    "policy learning",
    "optimal treatment rule",
    "individualised treatment rule",
    "targeting",
    "uplift",
    "decision tree",
  ],
  example: {
    title: "Which customers should get a discount?",
    text: "A simulated shop has given discounts mostly to frequent and high-spending customers. A discount pays for a quarter of customers, and loses money on the rest.",
    codebook: {
      y: { label: "profit per customer", unit: "euros" },
      d: { label: "discounting", values: { 0: "no discount", 1: "a discount" } },
      x1: { label: "price sensitivity (0 to 1)" },
      x2: { label: "visit frequency rank (0 to 1)" },
      x3: { label: "past spending rank (0 to 1)" },
      x4: { label: "account age rank (0 to 1)" },
      x5: { label: "share of emails opened" },
    },
  },
};
