import { assuming, ifUnconfounded, UNCONFOUNDED } from "../../../view/assumptions.js";
import { usualEffect, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import type { LinearFunctionalResult } from "./method.js";

export const view: View<LinearFunctionalResult> = {
  estimator: "automatic debiased machine learning",
  sources: ["dml"],
  question: "How {outcome} responds to {treatment}",
  answer: withDoubt(usualEffect),
  condition: ifUnconfounded(),
  assumptions: assuming([
    UNCONFOUNDED,
    "Positivity: the values of {treatment} that are asked about occur among rows with such covariates.",
  ]),
};
