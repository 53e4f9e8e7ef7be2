import { assuming, ifUnconfounded, UNCONFOUNDED } from "../../../view/assumptions.js";
import { usualEffect, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import type { AtuResult } from "./method.js";

export const view: View<AtuResult> = {
  question: "Average effect of {treatment} on {outcome}, among the untreated",
  answer: withDoubt(usualEffect),
  condition: ifUnconfounded(),
  assumptions: assuming([UNCONFOUNDED, "Every untreated row has treated rows that are like it."]),
};
