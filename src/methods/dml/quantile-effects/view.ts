import {
  assuming,
  IGNORABLE,
  INSTRUMENTED,
  ifInstrumentIsValid,
  ifUnconfounded,
} from "../../../view/assumptions.js";
import { armContrast, changeIn, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import type { QuantileEffectsResult } from "./method.js";

const MOST_SENTENCES = 3;
const NOT_INDIVIDUAL =
  "It compares two distributions, and is not the effect on the rows that stand at that quantile.";

export const view: View<QuantileEffectsResult> = {
  question: ({ settings }) =>
    `Effect of {treatment} on quantiles of {outcome}${settings.instrument ? ", among those whom {instrument} moves" : ""}`,
  estimator: "localised debiased machine learning",
  headlines: (result) =>
    result.estimates
      .filter(({ term }) => !term.startsWith("quantile "))
      .slice(0, MOST_SENTENCES)
      .map((estimate) => ({ ...result, estimates: [estimate] })),
  answer: withDoubt((result) => {
    const { outcome, instrument } = result.settings;
    const share = result.estimates[0].term.split(" at ")[1];
    const subject = `the ${share === "0.5" ? "median" : `${share} quantile`} of ${outcome}${instrument ? " among compliers" : ""}`;
    return `${armContrast(result)} ${changeIn(result, subject)}`;
  }),
  condition: (result) =>
    `${NOT_INDIVIDUAL} ${(result.settings.instrument ? ifInstrumentIsValid() : ifUnconfounded())(result)}`,
  assumptions: (result) =>
    assuming(
      result.settings.instrument
        ? [
            ...INSTRUMENTED,
            "Monotonicity (no defiers): {instrument} moves nobody the opposite way.",
          ]
        : IGNORABLE,
    )(result),
};
