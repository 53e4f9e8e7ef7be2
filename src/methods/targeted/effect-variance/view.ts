import { assuming, IGNORABLE, ifUnconfounded } from "../../../view/assumptions.js";
import { withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { varianceOfEffects } from "../shared/answers.js";
import { targeting } from "../shared/view.js";
import type { EffectVarianceResult } from "./method.js";

export const view: View<EffectVarianceResult> = {
  question: "How much the effect of {treatment} on {outcome} varies with the covariates",
  answer: withDoubt(varianceOfEffects),
  condition: ifUnconfounded(),
  assumptions: assuming([...IGNORABLE, "{outcome} is learned well in both arms, even in a trial."]),
  checks: [targeting],
};
