import { estimateFigures } from "../../../view/figures/estimates.js";
import { type Figure, inUnits, reachOf, type Wording } from "../../../view/figures/figure.js";
import { formatNumber, formatPercent } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { RobustPolicyValueResult } from "./method.js";

function policyBoundFigures(
  { diagnostics: { policyBounds = [] }, estimates, settings, level }: RobustPolicyValueResult,
  wording: Wording,
): Figure[] {
  if (policyBounds.length < 4) return [];
  const series = ["worst", "best"].map((side) => ({
    name: `${side} case`,
    points: policyBounds
      .flatMap((policyBound, k) =>
        policyBound.side === side
          ? { x: policyBound.densityRatio, y: policyBound.estimate, ...reachOf(estimates[k]) }
          : [],
      )
      .sort((a, b) => a.x - b.x),
  }));
  const [worst, best] = series.map(({ points }) =>
    formatNumber(points[points.length - 1].y, estimates[0].stdError),
  );
  return [
    {
      name: "bounds",
      title: "The policy's value, as the allowed shift grows",
      description: `The bands are ${formatPercent(level)} intervals for each bound. At the largest ratio the value lies between ${worst} and ${best}.`,
      chart: {
        kind: "lines",
        x: { label: "Density ratio" },
        y: { label: inUnits(`Long-run mean of ${settings.outcome}`, wording) },
        series,
      },
    },
  ];
}

export const figures: Figures<RobustPolicyValueResult> = {
  findings: [policyBoundFigures, estimateFigures],
};
