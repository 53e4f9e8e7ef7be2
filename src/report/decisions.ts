// The tools for decisions in words, for the command line.

import { counted } from "../base/errors.js";
import type { TargetingCurve } from "../post/targeting.js";
import type { Contrasts } from "../stats/contrasts.js";
import type { Estimate } from "../stats/estimate.js";
import { paragraph, table, textOfBlocks } from "../view/blocks.js";
import { estimateCells, estimateHeader, formatInterval, formatPValue } from "../view/format.js";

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

export function describeEstimates(title: string, estimates: Estimate[], level: number): string {
  return textOfBlocks([
    title,
    ...table([
      estimateHeader(level),
      ...estimates.map((estimate) => estimateCells(estimate.term, estimate)),
    ]),
  ]);
}
