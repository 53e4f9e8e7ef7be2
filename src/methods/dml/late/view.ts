import { assuming, INSTRUMENTED, ifInstrumentIsValid } from "../../../view/assumptions.js";
import { effectOn, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import type { LateResult } from "./method.js";

export const view: View<LateResult> = {
  estimator: "debiased machine learning of the local average treatment effect",
  sources: ["dml"],
  question: "Average effect of {treatment} on {outcome}, among those whom {instrument} moves",
  answer: withDoubt((result) => `For compliers, ${result.settings.treatment} ${effectOn(result)}`),
  condition: ifInstrumentIsValid(),
  assumptions: assuming([
    ...INSTRUMENTED,
    "Monotonicity (no defiers): {instrument} moves nobody the opposite way.",
  ]),
};
