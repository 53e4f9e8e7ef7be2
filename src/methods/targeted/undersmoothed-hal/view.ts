import { counted } from "../../../base/errors.js";
import { assuming, IGNORABLE, ifUnconfounded } from "../../../view/assumptions.js";
import { type Block, paragraph } from "../../../view/blocks.js";
import { plainEstimate, usualEffect, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { targeting } from "../shared/view.js";
import type { UndersmoothedHalResult } from "./method.js";

function undersmoothing({ diagnostics: { undersmoothing } }: UndersmoothedHalResult): Block[] {
  const { path, chosen, tasks, criterionMet } = undersmoothing;
  return paragraph(
    `Undersmoothing took the penalty to ${Number((path[chosen].lambda / path[0].lambda).toPrecision(2))} of the cross-validated one, and the terms from ${path[0].terms} to ${path[chosen].terms}. ` +
      `It ${criterionMet ? "met" : "did not meet"} the criterion on its ${counted(tasks, "score")}.`,
  );
}

export const view: View<UndersmoothedHalResult> = {
  question: "Effect of {treatment} on {outcome}",
  answer: withDoubt((result) =>
    result.estimates[0].term === "ATE" ? usualEffect(result) : plainEstimate(result),
  ),
  condition: ifUnconfounded(),
  assumptions: assuming(IGNORABLE),
  checks: [undersmoothing, targeting],
};
