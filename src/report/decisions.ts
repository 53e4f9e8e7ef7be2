// The tools for decisions in words, for the command line.

import { counted, grouped, wholePercent } from "../base/errors.js";
import type { Allocation } from "../post/allocate.js";
import type { ComparedEffects } from "../post/compare.js";
import type { TargetingCurve } from "../post/targeting.js";
import type { Contrasts } from "../stats/contrasts.js";
import type { Estimate } from "../stats/estimate.js";
import { type Block, paragraph, table, textOfBlocks } from "../view/blocks.js";
import {
  estimateCells,
  estimateHeader,
  formatInterval,
  formatNumber,
  formatPValue,
} from "../view/format.js";

export function describeContrasts(
  title: string,
  { level, estimates, test, warnings }: Contrasts,
): string {
  const lines = estimates.map((estimate) => [
    ...estimateCells(estimate.term, estimate),
    formatInterval(estimate.jointLow, estimate.jointHigh, estimate.stdError),
  ]);
  return textOfBlocks([
    `${title}; the p-value against one effect for all is ${formatPValue(test.pValue)}`,
    ...table([[...estimateHeader(level), "joint interval"], ...lines]),
    ...warnings.flatMap(({ message }) => paragraph(message, "  ! ")),
  ]);
}

export function describeTargeting({ rows, level, estimates, curve }: TargetingCurve): string {
  const points = curve
    .filter(({ share }) => [0.1, 0.25, 0.5].includes(share))
    .map((estimate) => ({ ...estimate, term: `top ${100 * estimate.share}%, less the average` }));
  return describeEstimates(
    `Targeting by predicted effect, on ${counted(rows, "held-out row")}`,
    [...estimates, ...points],
    level,
  );
}

function estimatesTable(estimates: Estimate[], level: number): Block[] {
  return table([
    estimateHeader(level),
    ...estimates.map((estimate) => estimateCells(estimate.term, estimate)),
  ]);
}

export function describeEstimates(title: string, estimates: Estimate[], level: number): string {
  return textOfBlocks([title, ...estimatesTable(estimates, level)]);
}

function withInterval({ estimate, stdError, confLow, confHigh }: Estimate): string {
  return `${formatNumber(estimate, 10 * stdError)} (${formatInterval(confLow, confHigh, 10 * stdError)})`;
}

export function describeAllocation(allocation: Allocation, aim: Record<string, unknown>): string {
  return allocationSections(allocation, aim).map(textOfBlocks).join("\n\n");
}

export function allocationSections(
  allocation: Allocation,
  { outcome, goal }: Record<string, unknown>,
): Block[][] {
  const { arms, spent, rows, level, gain, overUntargeted, profit, curve, heldOutRows, warnings } =
    allocation;
  const steps = curve
    .filter((_, k) => (k + 1) % 4 === 0)
    .map((point) => [
      formatNumber(point.budget),
      ...[point.gain, point.overUntargeted, point.profit ?? []].flat().map(withInterval),
    ]);
  return [
    [
      `Spending ${formatNumber(spent)} on ${counted(rows.arm.length, "row")}, to ${goal ?? "raise"} ${outcome}`,
      ...table([
        ["", "rows"],
        ...arms.map(({ arm, rows }) => [String(arm), grouped(String(rows))]),
      ]),
    ],
    [
      `What that gains in all, as ${counted(heldOutRows, "held-out row")} of the study measure it`,
      ...estimatesTable([gain, overUntargeted, profit ?? []].flat(), level),
    ],
    [
      "Other budgets",
      ...table([["budget", "gain", "over no targeting", ...(profit ? ["profit"] : [])], ...steps]),
      ...warnings.flatMap(({ message }) => paragraph(message, "  ! ")),
    ],
  ];
}

export function describeComparison({ models, heldOutRows }: ComparedEffects): string {
  const lines = models.map(({ name, improvement, shortfall, weight }, k) => [
    name,
    withInterval(improvement),
    k === 0 ? "best" : withInterval(shortfall),
    wholePercent(weight),
  ]);
  return textOfBlocks([
    `Mean squared error of the conditional effects, on ${counted(heldOutRows, "held-out row")}`,
    ...table([["", "less than one effect for all", "more than the best", "weight"], ...lines]),
  ]);
}
