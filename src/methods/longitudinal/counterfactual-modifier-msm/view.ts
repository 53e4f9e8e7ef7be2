import { ifUnconfounded } from "../../../view/assumptions.js";
import { type Block, table } from "../../../view/blocks.js";
import { estimateCells, estimateHeader, formatNumber, formatPValue } from "../../../view/format.js";
import { otherEstimators } from "../../../view/sections.js";
import { changeIn, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { historyEffect, inPanel, SEQUENTIALLY_IGNORABLE } from "../shared/answers.js";
import type { CounterfactualModifierMsmResult } from "./method.js";

function modification({
  diagnostics: { modification },
  level,
}: CounterfactualModifierMsmResult): Block[] {
  if (!modification) return [];
  const [{ modifier, values }] = modification;
  const lines = values.map(({ at, oddsRatio }) =>
    estimateCells(
      `${modifier} = ${typeof at === "number" ? Number(at.toPrecision(4)) : at}`,
      oddsRatio,
    ),
  );
  const tests = modification.map(({ modifier, test, range }) => [
    modifier,
    formatNumber(range.estimate, range.stdError),
    formatPValue(test.pValue),
    formatPValue(test.adjustedPValue),
  ]);
  return [
    "The odds ratio of the regime against the reference",
    ...table([estimateHeader(level), ...lines]),
    "Does it vary?",
    ...table([["", "range of its log", "p-value", "adjusted"], ...tests]),
  ];
}

function sequential({
  diagnostics: { sequential },
  settings,
}: CounterfactualModifierMsmResult): Block[] {
  const last = sequential.steps.filter(
    ({ period }, s) => sequential.steps[s + 1]?.period !== period,
  );
  const lines = last.map(({ period, followers, flooredShare }) => [
    String(period),
    ...followers.map((count) => formatNumber(count, 100)),
    `${(100 * flooredShare).toFixed(1)}%`,
  ]);
  const others = (settings.otherRegimes ?? []).map((history) => history.join(", "));
  return [
    "Followers",
    ...table([["period", "reference", "regime", ...others, "weights truncated"], ...lines]),
  ];
}

export const view: View<CounterfactualModifierMsmResult> = {
  question: "Effect of a regime of {treatment} on {outcome}",
  answer: withDoubt((result) => {
    const { modification, sequential } = result.diagnostics;
    if (!modification) return historyEffect(result);
    const [{ modifier, values }] = modification;
    const { treatment, outcome } = result.settings;
    const place = sequential.steps[0].byModifier
      ? `Where ${modifier} is ${values[0].at}`
      : `At the mean of ${modifier}`;
    return `${place}, the regime for ${treatment} ${changeIn(result, `the log odds of ${outcome}`)} against the reference`;
  }),
  condition: ifUnconfounded({ beside: "earlier outcomes" }),
  assumptions: inPanel([
    ...SEQUENTIALLY_IGNORABLE,
    "Where a modifier is missing or follows an earlier treatment, the baseline columns explain which.",
  ]),
  findings: [modification],
  checks: [sequential, otherEstimators],
};
