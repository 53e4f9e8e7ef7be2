import { assuming, ifUnconfounded, UNCONFOUNDED } from "../../../view/assumptions.js";
import { usualEffect, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import type { AtuResult } from "./method.js";

export const view: View<AtuResult> = {
  estimator:
    "augmented inverse probability weighting, a doubly robust form of debiased machine learning",
  sources: ["aipw", "dml"],
  question: "Average effect of {treatment} on {outcome}, among the untreated",
  answer: withDoubt(usualEffect),
  condition: ifUnconfounded(),
  assumptions: assuming([
    UNCONFOUNDED,
    "Overlap (positivity): every untreated row has treated rows that are like it.",
  ]),
};
