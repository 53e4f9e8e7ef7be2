import { assuming, IGNORABLE, ifUnconfounded, SMOOTH_EFFECT } from "../../../view/assumptions.js";
import { usualEffect, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { heterogeneity } from "../shared/view.js";
import type { DistributionalEffectsResult } from "./method.js";

export const view: View<DistributionalEffectsResult> = {
  question: "How {treatment} moves the distribution of {outcome}, given the covariates",
  answer: withDoubt((result) =>
    usualEffect(result, {
      subject: `the conditional ${result.estimates[0].term} of ${result.settings.outcome}`,
    }),
  ),
  condition: ifUnconfounded(),
  assumptions: assuming([...IGNORABLE, SMOOTH_EFFECT]),
  findings: [heterogeneity],
};
