import { wholePercent } from "../../../base/errors.js";
import { estimateFigures } from "../../../view/figures/estimates.js";
import { effectAxis, type Figure, reachOf, type Wording } from "../../../view/figures/figure.js";
import { formatPercent } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { EffectCdfResult } from "./method.js";

function distributionFigures(result: EffectCdfResult, wording: Wording): Figure[] {
  const {
    diagnostics: { cdf },
    estimates: [headline],
    level,
  } = result;
  const points = cdf.points
    .toSorted((a, b) => a.at - b.at)
    .map((point) => ({ x: point.at, y: point.estimate, ...reachOf(point) }));
  return [
    {
      name: "distribution",
      title: "The distribution of effects",
      description: `The smoothed share of rows whose effect is at most each value, with ${formatPercent(level)} intervals; the paler band is simultaneous over all points. The ${headline.term} is ${wholePercent(headline.estimate)}.`,
      chart: {
        kind: "lines",
        x: effectAxis(result, wording),
        y: { label: "Share at or below", percent: true, domain: [0, 1] },
        series: [{ points, style: points.length < 3 ? "points" : "line" }],
        rules: [{ x: 0 }],
      },
    },
  ];
}

export const figures: Figures<EffectCdfResult> = {
  findings: [distributionFigures, estimateFigures],
};
