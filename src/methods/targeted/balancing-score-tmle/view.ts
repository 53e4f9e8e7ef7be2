import { assuming, IGNORABLE, ifUnconfounded } from "../../../view/assumptions.js";
import { usualEffect, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { targeting } from "../shared/view.js";
import type { BalancingScoreTmleResult } from "./method.js";

export const view: View<BalancingScoreTmleResult> = {
  question: "Average effect of {treatment} on {outcome}",
  answer: withDoubt(usualEffect),
  condition: ifUnconfounded(),
  assumptions: assuming(IGNORABLE),
  checks: [targeting],
};
