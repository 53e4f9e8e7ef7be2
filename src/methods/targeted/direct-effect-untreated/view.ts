import { assuming, IGNORABLE, ifUnconfounded } from "../../../view/assumptions.js";
import { type Block, table } from "../../../view/blocks.js";
import { formatInterval, formatNumber } from "../../../view/format.js";
import { changeIn, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { targeting } from "../shared/view.js";
import type { DirectEffectUntreatedResult } from "./method.js";

function deviations({
  diagnostics: { deviations },
  estimates: [{ stdError }],
  settings,
}: DirectEffectUntreatedResult): Block[] {
  if (!deviations) return [];
  const lines = deviations.map(({ size, estimate, confLow, confHigh = 0 }) => [
    String(size),
    formatNumber(estimate, stdError),
    confLow === undefined ? "" : formatInterval(confLow, confHigh, stdError),
  ]);
  return [
    `The direct effect under a deviation along ${settings.deviation}`,
    ...table([["size", "estimate", settings.draws ? "interval" : ""], ...lines]),
  ];
}

export const view: View<DirectEffectUntreatedResult> = {
  question: "Effect of {treatment} on {outcome}, apart from {mediators}, among the {among}",
  answer: withDoubt(
    (result) =>
      `With the mediators held as they are, ${result.settings.treatment} ${changeIn(result)}`,
  ),
  condition: ifUnconfounded({ further: ", and both the mediators and the outcome" }),
  assumptions: assuming([
    ...IGNORABLE,
    "Nothing that was left out drives both {mediators} and {outcome}, and {treatment} moves none of their common causes.",
  ]),
  findings: [deviations],
  checks: [targeting],
};
