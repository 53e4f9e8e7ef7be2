import { assuming, IGNORABLE, ifUnconfounded } from "../../../view/assumptions.js";
import { headlineValue, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { targeting } from "../shared/view.js";
import type { EffectCdfResult } from "./method.js";

export const view: View<EffectCdfResult> = {
  question: "The distribution of the effect of {treatment} on {outcome}, given the covariates",
  answer: withDoubt(
    (result) =>
      `After smoothing, the estimated ${result.estimates[0].term} is ${headlineValue(result)}`,
  ),
  condition: ifUnconfounded(),
  assumptions: assuming([
    ...IGNORABLE,
    "{outcome} is learned well in both arms, even in a trial. The intervals are for the smoothed distribution.",
  ]),
  checks: [targeting],
};
