import { assuming, IGNORABLE, ifUnconfounded } from "../../../view/assumptions.js";
import { type Block, table } from "../../../view/blocks.js";
import { estimateCells, estimateHeader } from "../../../view/format.js";
import { changeIn, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { inverseWeights, targeting } from "../shared/view.js";
import type { TransportedMediationResult } from "./method.js";

function otherTarget({
  diagnostics: { otherTarget },
  settings,
  level,
}: TransportedMediationResult): Block[] {
  const [above, below] =
    settings.target === "fitted"
      ? ["as fitted", "as it is in the population"]
      : ["as it is in the population", "as fitted"];
  return [
    `Those are under the mediator's distribution ${above}. Under it ${below}`,
    ...table([
      estimateHeader(level),
      ...otherTarget.slice(0, 3).map((estimate) => estimateCells(estimate.term, estimate)),
    ]),
  ];
}

export const view: View<TransportedMediationResult> = {
  question:
    "Effect of {treatment} on {outcome}, apart from {mediator} and through it, carried across {site}",
  answer: withDoubt(
    (result) =>
      `At the target site, with ${result.settings.mediator} drawn as if untreated, ${result.settings.treatment} ${changeIn(result)}`,
  ),
  condition: ifUnconfounded({
    further: ", the mediator is unconfounded too, and the outcome follows one model at both sites",
  }),
  assumptions: assuming([
    ...IGNORABLE,
    "Given the covariates and {intermediate}, nothing else drives both {mediator} and {outcome}.",
    "Transportability: {outcome} follows one model at both values of {site}, and each row could have been at the source.",
  ]),
  findings: [otherTarget],
  checks: [targeting, inverseWeights],
};
