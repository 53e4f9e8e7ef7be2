import { list } from "../../../base/errors.js";
import { assuming, ifUnconfounded, OVERLAP } from "../../../view/assumptions.js";
import { type Block, paragraph } from "../../../view/blocks.js";
import { otherEstimators } from "../../../view/sections.js";
import { armContrast, changeIn, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { WHEN_UNCONFOUNDED } from "../shared/view.js";
import type { HazardsDifferenceResult } from "./method.js";

function hazards({ diagnostics: { hazards } }: HazardsDifferenceResult): Block[] {
  const { events, selected, droppedShare } = hazards;
  const kept = selected
    ? ` The hazard's lasso kept ${selected.length > 0 ? list(selected.map(({ term }) => term)) : "no covariate"}.`
    : "";
  return paragraph(
    `The arms have ${events.join(" and ")} events. ${(100 * droppedShare).toFixed(1)}% of the controls' time has no treated row to compare with.${kept}`,
  );
}

export const view: View<HazardsDifferenceResult> = {
  question: "Effect of {treatment} on the rate of {event}",
  answer: withDoubt(
    (result) =>
      `${armContrast(result)} ${changeIn(result, `the rate of ${result.settings.event}`)} for each unit of ${result.settings.time}`,
  ),
  condition: ifUnconfounded(),
  assumptions: assuming([
    WHEN_UNCONFOUNDED,
    OVERLAP,
    "Additive hazards: {treatment} adds the same amount to the hazard at all times and for everyone.",
    "Independent censoring: given the covariates, leaving follow-up is unrelated to {event}, and also to {treatment}.",
  ]),
  checks: [hazards, otherEstimators],
};
