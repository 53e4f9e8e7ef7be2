// Sections of a summary that methods of several families show.

import { counted, list } from "../base/errors.js";
import type { ResultWith } from "../engine/result.js";
import type { JointEstimate } from "../stats/contrasts.js";
import { type Block, paragraph, table } from "./blocks.js";
import { formatInterval, formatNumber, formatPercent, formatPValue } from "./format.js";

export function jointIntervals({
  diagnostics: { joint },
  level,
}: ResultWith<{ joint?: JointEstimate[] }>): Block[] {
  if (!joint) return [];
  const lines = joint.map((jointEstimate) => [
    jointEstimate.term,
    formatInterval(jointEstimate.jointLow, jointEstimate.jointHigh, jointEstimate.stdError),
    formatPValue(jointEstimate.jointPValue),
  ]);
  return [
    "All together",
    ...table([["", `joint ${formatPercent(level)} interval`, "p-value"], ...lines]),
  ];
}

export function otherEstimators({
  diagnostics: { comparators = [], panel },
  estimates: [{ stdError }],
}: ResultWith<{ panel?: { units: number; periods: number[] } }>): Block[] {
  if (comparators.length === 0) return [];
  const units = panel
    ? `There are ${counted(panel.units, "unit")} in ${counted(panel.periods.length, "period")}. `
    : "";
  return paragraph(
    `${units}By other estimators, the headline is: ${list(comparators.map(({ estimator, estimate }) => `${estimator} ${formatNumber(estimate, stdError)}`))}.`,
  );
}
