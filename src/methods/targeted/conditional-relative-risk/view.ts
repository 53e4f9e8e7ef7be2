import { assuming, ifUnconfounded, UNCONFOUNDED } from "../../../view/assumptions.js";
import { jointIntervals } from "../../../view/sections.js";
import { headlineValue, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { targeting } from "../shared/view.js";
import type { ConditionalRelativeRiskResult } from "./method.js";

export const view: View<ConditionalRelativeRiskResult> = {
  question: "Risk ratio of {outcome} for {treatment}, given the covariates",
  answer: withDoubt(
    (result) =>
      `Among rows with the same covariates, the estimated ${result.estimates[0].term} is ${headlineValue(result)}`,
  ),
  condition: ifUnconfounded(),
  assumptions: assuming([
    UNCONFOUNDED,
    "The logarithm of the ratio is linear in {treatment} and any modifiers, and is otherwise the same for everyone.",
  ]),
  findings: [jointIntervals],
  checks: [targeting],
};
