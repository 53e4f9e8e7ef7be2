import { ifUnconfounded } from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatInterval, formatNumber } from "../../../view/format.js";
import { otherEstimators } from "../../../view/sections.js";
import { withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { historyEffect, inPanel, SEQUENTIALLY_IGNORABLE } from "../shared/answers.js";
import type { DynamicBalancingResult } from "./method.js";

function histories({ diagnostics: { histories } }: DynamicBalancingResult): Block[] {
  const [{ paths, normal, robust }] = histories;
  const lines = paths.flatMap(({ history, periods }) =>
    periods.map((period, t) => [
      `${history.slice(0, t + 1).join(", ")} to period ${period.period}`,
      ...[period.followers, period.effectiveSampleSize].map((count) => formatNumber(count, 100)),
      ...[period.imbalanceBefore, period.imbalanceAfter].map((gap) => gap.toFixed(2)),
    ]),
  );
  const [usual, wide] = [normal, robust].map(({ confLow, confHigh, stdError }) =>
    formatInterval(confLow, confHigh, stdError),
  );
  return [
    "Balancing",
    ...table([
      ["", "adherent units", "effective n", "largest imbalance before", "after"],
      ...lines,
    ]),
    ...paragraph(`The normal interval is ${usual}, and the robust one ${wide}.`),
  ];
}

export const view: View<DynamicBalancingResult> = {
  question: "Effect of a regime of {treatment} on {outcome}",
  answer: withDoubt(historyEffect),
  condition: ifUnconfounded({ beside: "earlier outcomes" }),
  assumptions: inPanel([
    ...SEQUENTIALLY_IGNORABLE,
    "The outcome under a history is nearly linear in a few of the earlier columns. The estimate is not robust to that.",
  ]),
  checks: [histories, otherEstimators],
};
