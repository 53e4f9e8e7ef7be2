import { assuming, ifUnconfounded, UNCONFOUNDED } from "../../../view/assumptions.js";
import { changeIn, headlineValue, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { inverseWeights, targeting } from "../shared/view.js";
import type { CommunityTmleResult } from "./method.js";

export const view: View<CommunityTmleResult> = {
  question: "The mean of {outcome} when {treatment} is set for each {cluster}",
  answer: withDoubt((result) => {
    const [{ term }] = result.estimates;
    return term === "ATE"
      ? `Setting ${result.settings.treatment} for a community ${changeIn(result)}`
      : `The estimate for "${term}" is ${headlineValue(result)}`;
  }),
  condition: ifUnconfounded(),
  assumptions: assuming([
    UNCONFOUNDED,
    "Positivity: each policy gives only values of {treatment} that such communities have had.",
  ]),
  checks: [targeting, inverseWeights],
};
