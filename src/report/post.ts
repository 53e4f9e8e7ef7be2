// Joint intervals and sensitivity bounds in words, for the command line.

import type { Result } from "../engine/result.js";
import { type Sensitivity, sensitivity } from "../post/sensitivity.js";
import type { JointIntervals } from "../stats/joint.js";
import { paragraph, table, textOfBlocks } from "../view/blocks.js";
import { formatInterval, formatNumber, formatPercent, formatPValue } from "../view/format.js";
import { headlinesOf } from "../view/headlines.js";
import { assignedBy } from "./figures/sensitivity.js";

export function describeJoint({ level, criticalValue, estimates }: JointIntervals): string {
  const lines = estimates.map(({ term, stdError, confLow, confHigh, pValue }) => [
    term,
    formatInterval(confLow, confHigh, stdError),
    formatPValue(pValue),
  ]);
  return textOfBlocks([
    `All terms together (simultaneous intervals), at ${criticalValue.toFixed(2)} standard errors`,
    ...table([["", `joint ${formatPercent(level)} interval`, "Romano-Wolf p-value"], ...lines]),
  ]);
}

/** The bounds for the term that was asked for, or else for every arm or treatment. */
export function sensitivityByArm(
  result: Result,
  scenario: Parameters<typeof sensitivity>[1] = {},
  known?: Sensitivity,
): Sensitivity[] {
  const terms = headlinesOf(result).map(({ estimates }) => estimates[0]?.term);
  return (scenario.term === undefined ? terms : [scenario.term]).map((term) =>
    known && known.term === term ? known : sensitivity(result, { ...scenario, term }),
  );
}

export function describeSensitivity(result: Result, bounds: Sensitivity[]): string {
  return textOfBlocks(paragraph(sensitivityInWords(result, bounds)));
}

/** What rieszR2 is a share of. */
const varianceOf = (result: Result) =>
  "partialFit" in result.diagnostics
    ? `the ${assignedBy(result)}'s residual variance`
    : `the Riesz representer's variance (how strongly they predict the ${assignedBy(result)})`;

export function sensitivityInWords(result: Result, all: Sensitivity[]): string {
  const [{ outcomeR2, rieszR2 }] = all;
  const each = all.map(({ term, lower, upper, confLow, confHigh, robustnessValue }) => {
    const [low, high, least, most] = [lower, upper, confLow, confHigh].map((value) =>
      formatNumber(value, (confHigh - upper) / 2),
    );
    const robustness =
      robustnessValue === undefined
        ? ""
        : ` It would take ${(100 * robustnessValue).toFixed(1)}% of each to explain it all (the robustness value).`;
    if (!Number.isFinite(upper - lower)) return `could leave ${term} without bounds.${robustness}`;
    return `could put ${term} anywhere from ${low} to ${high}, or from ${least} to ${most} with sampling error.${robustness}`;
  });
  return (
    `Unmeasured confounders that explain ${formatPercent(outcomeR2)} of the outcome's residual variance and ` +
    `${formatPercent(rieszR2)} of ${varianceOf(result)} ${each.join(" They ")}`
  );
}
