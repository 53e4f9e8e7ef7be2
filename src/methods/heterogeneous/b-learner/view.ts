import { list, wholePercent } from "../../../base/errors.js";
import { assuming, ifUnconfounded, OVERLAP } from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatInterval, formatPercent } from "../../../view/format.js";
import { usualEffect, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { heterogeneity } from "../shared/view.js";
import type { BLearnerResult } from "./method.js";

function bounds({
  diagnostics: { bounds, benchmarks = [] },
  estimates: [{ stdError }],
  level,
}: BLearnerResult): Block[] {
  const yardsticks = benchmarks.map(
    ({ covariate, percentile95 }) => `${covariate} ${percentile95.toFixed(2)}`,
  );
  return [
    "If hidden confounders multiply the odds of treatment by up to",
    ...table([
      ["", "average effect", `${formatPercent(level)} interval`, "treat", "withhold", "defer"],
      ...bounds.map((bound) => [
        bound.oddsRatio.toFixed(2),
        formatInterval(bound.lower, bound.upper, stdError),
        formatInterval(bound.confLow, bound.confHigh, stdError),
        ...[bound.treat, bound.withhold, bound.defer].map(wholePercent),
      ]),
    ]),
    ...(yardsticks.length > 0
      ? paragraph(
          `In 95% of rows, a measured covariate multiplies them by at most: ${list(yardsticks, 20)}.`,
          "  ",
        )
      : []),
  ];
}

export const view: View<BLearnerResult> = {
  question: "How the effect of {treatment} on {outcome} varies, under hidden confounding",
  answer: withDoubt(usualEffect),
  condition: ifUnconfounded(),
  assumptions: assuming([
    "For each pair of bounds, hidden confounders multiply a row's odds of {treatment} by at most its odds ratio. The headline assumes that there are none.",
    OVERLAP,
  ]),
  findings: [bounds, heterogeneity],
  // The bounds have a table of their own.
  shownEstimates: (result) => result.estimates.slice(0, 1),
};
