import { list } from "../../../base/errors.js";
import { mean } from "../../../base/vectors.js";
import { assuming, ifUnconfounded, UNCONFOUNDED } from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatInterval, formatNumber, formatPercent } from "../../../view/format.js";
import { withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { armCurveEffect, weightingEffect } from "../shared/answers.js";
import { weightings } from "../shared/view.js";
import type { BalancedNetworkWeightingResult } from "./method.js";

/** A curve's table shows about this many of its points. */
const SHOWN_POINTS = 5;

function curves({
  diagnostics: { curves = [] },
  settings,
  level,
}: BalancedNetworkWeightingResult): Block[] {
  return curves.flatMap(({ statistic, points }) => {
    if (!points) return [];
    const stride =
      settings.at === undefined ? Math.floor((points.length - 1) / (SHOWN_POINTS - 1)) : 1;
    const width = Math.abs(points[points.length - 1].at - points[0].at);
    return [
      `The ${statistic} of ${settings.outcome} at each ${settings.treatment}`,
      ...table([
        [
          String(settings.treatment),
          "estimate",
          `${formatPercent(level)} interval`,
          "uniform band",
        ],
        ...points
          .filter((_, k) => k % stride === 0)
          .map(({ at, estimate, stdError, confLow, confHigh, jointLow, jointHigh }) => [
            formatNumber(at, width),
            formatNumber(estimate, stdError),
            formatInterval(confLow, confHigh, stdError),
            formatInterval(jointLow, jointHigh, stdError),
          ]),
      ]),
    ];
  });
}

function calibration({
  diagnostics: { curves, network, comparators = [] },
  estimates: [{ stdError }],
}: BalancedNetworkWeightingResult): Block[] {
  const [before, after] = (["imbalanceBefore", "imbalanceAfter"] as const).map((key) =>
    Math.max(...curves[0].folds.map((fold) => fold[key])).toFixed(3),
  );
  const others = comparators.map(
    ({ estimator, estimate }) => `${estimator} ${formatNumber(estimate, stdError)}`,
  );
  return paragraph(
    [
      network &&
        `The network's held-out loss is ${mean(network.map((entry) => entry.validationLoss)).toFixed(3)}, where equal weights have -1.`,
      curves[0].folds[0].constraints > 0 &&
        `Calibration took the largest imbalance from ${before} to ${after}.`,
      others.length > 0 && `By other estimators, the headline is: ${list(others)}.`,
    ]
      .filter(Boolean)
      .join(" "),
  );
}

export const view: View<BalancedNetworkWeightingResult> = {
  question: "How {outcome} responds to {treatment}",
  answer: withDoubt((result) =>
    result.diagnostics.arms ? armCurveEffect(result) : weightingEffect(result),
  ),
  condition: ifUnconfounded(),
  assumptions: assuming([
    UNCONFOUNDED,
    "Overlap (positivity): whatever its covariates, each row could have had any of the values of {treatment}.",
    "If the true curve has another shape, this is the best fit to it over the observed values of {treatment}.",
  ]),
  findings: [curves],
  checks: [calibration, weightings],
};
