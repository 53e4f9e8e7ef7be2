import { assuming, ifInstrumentIsValid } from "../../../view/assumptions.js";
import { changeIn, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { debiasing } from "../shared/view.js";
import type { DemandElasticityResult } from "./method.js";

export const view: View<DemandElasticityResult> = {
  question: "How {outcome} responds to {treatment}, instrumented by {instrument}",
  answer: withDoubt(
    (result) =>
      `On average, raising a product's ${result.settings.treatment} by 1% ${changeIn(result, "its share", "%")}`,
  ),
  condition: ifInstrumentIsValid(),
  assumptions: assuming([
    "A product's unmeasured appeal is unrelated to {instrument}, {special} and the other traits of every product in its market.",
    "{special} and that appeal add up to one index, and the products differ in nothing else but price and the traits.",
  ]),
  checks: [debiasing],
};
