import { estimateFigures } from "../../../view/figures/estimates.js";
import {
  effectAxis,
  type Figure,
  inUnits,
  reachOf,
  type Series,
  type Wording,
} from "../../../view/figures/figure.js";
import { formatNumber, formatPercent } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { BalancedNetworkWeightingResult } from "./method.js";

const MOST_CURVES = 5;

/** A dose's curves; or for arms with several levels, the effect at each. */
function curveFigures(result: BalancedNetworkWeightingResult, wording: Wording): Figure[] {
  const {
    diagnostics: { curves = [] },
    estimates,
    settings,
    level,
  } = result;
  const [{ points } = { points: undefined }] = curves;
  const subject =
    settings.threshold === undefined
      ? inUnits(String(settings.outcome), wording)
      : `Probability that ${settings.outcome} ≤ ${settings.threshold}`;
  if (points) {
    const series = curves.slice(0, MOST_CURVES).map(
      (curve): Series => ({
        name: curves.length > 1 ? curve.statistic : undefined,
        style: points.length < 3 ? "points" : "line",
        points: (curve.points ?? [])
          .toSorted((a, b) => a.at - b.at)
          .map((each) => ({ x: each.at, y: each.estimate, ...reachOf(each) })),
      }),
    );
    const ends = [0, -1]
      .map((k) => series[0].points.at(k) ?? { x: 0, y: 0 })
      .map(({ x, y }) => `${formatNumber(y, points[0].stdError)} at ${formatNumber(x)}`);
    return [
      {
        name: "curve",
        title: `If everyone had the same ${settings.treatment}`,
        description: `The ${curves[0].statistic} goes from ${ends.join(" to ")}. The darker band holds ${formatPercent(level)} intervals, and the paler is simultaneous over all doses.`,
        chart: {
          kind: "lines",
          x: { label: String(settings.treatment) },
          y: { label: subject },
          series,
        },
      },
    ];
  }
  if (curves.length < 2) return [];
  const effects = curves
    .map(({ statistic }, k) => ({
      x: Number(statistic.split(" ")[1]),
      effect: estimates[(k * estimates.length) / curves.length],
    }))
    .toSorted((a, b) => a.x - b.x);
  const ends = [effects[0], effects[effects.length - 1]].map(
    ({ x, effect }) => `${formatNumber(effect.estimate, effect.stdError)} at ${x}`,
  );
  return [
    {
      name: "curve",
      title: `The effect on each ${settings.statistic}`,
      description: `How far treatment moves each ${settings.statistic} of ${settings.outcome}, with ${formatPercent(level)} intervals. It goes from ${ends.join(" to ")}.`,
      chart: {
        kind: "lines",
        x: { label: `Level of the ${settings.statistic}` },
        y: effectAxis(result, wording),
        series: [
          {
            style: effects.length < 3 ? "points" : "line",
            points: effects.map(({ x, effect }) => ({
              x,
              y: effect.estimate,
              ...reachOf(effect),
            })),
          },
        ],
        rules: [{ y: 0 }],
      },
    },
  ];
}

export const figures: Figures<BalancedNetworkWeightingResult> = {
  findings: [
    curveFigures,
    (result, wording) =>
      estimateFigures(result, wording, {
        meanLabel: result.settings.statistic === "mean" ? "Mean" : "Level",
      }),
  ],
};
