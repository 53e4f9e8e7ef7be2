import { assuming, INSTRUMENTED, ifInstrumentIsValid } from "../../../view/assumptions.js";
import { changeIn, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { weightingEffect } from "../shared/answers.js";
import { debiasing } from "../shared/view.js";
import type { DebiasedNpivResult } from "./method.js";

export const view: View<DebiasedNpivResult> = {
  question: "How {outcome} responds to {treatment}, instrumented by {instrument}",
  answer: withDoubt((result) =>
    result.estimates[0].term === "ATE" && !result.settings.moment
      ? `The higher value of ${[result.settings.treatment].flat()[0]} ${changeIn(result)}`
      : weightingEffect(result),
  ),
  condition: ifInstrumentIsValid(),
  assumptions: assuming([
    ...INSTRUMENTED,
    "What was not measured adds to {outcome}, and does not change how that responds to {treatment}.",
    "Completeness: {instrument} moves {treatment} in enough ways to trace out the whole response.",
  ]),
  checks: [debiasing],
};
