import { type Guide, WHO } from "../../../view/guide.js";

export const guide: Guide = {
  question: WHO,
  title: "A doubly robust forest: a few traits, among many confounders",
  terms: [
    "doubly robust forest",
    "orthogonal random forest",
    "CATE",
    "effect modifier",
    "high-dimensional confounding",
    "Riesz representer",
    "heterogeneous treatment effects",
  ],
  example: {
    title: "At what age does an exercise class help most?",
    text: "Simulated adults choose whether to join an exercise class. The effect varies with age, and any of twenty health measures might confound it.",
    codebook: {
      y: { label: "change in fitness", unit: "points" },
      d: { label: "class attendance", values: { 0: "no class", 1: "an exercise class" } },
      m: { label: "age rank (0 to 1)" },
      x1: { label: "activity (standardised)" },
      x2: { label: "body mass (standardised)" },
      x3: { label: "lung function (standardised)" },
      ...Object.fromEntries(
        Array.from({ length: 17 }, (_, j) => [
          `x${j + 4}`,
          { label: `health measure ${j + 4} (standardised)` },
        ]),
      ),
    },
  },
};
