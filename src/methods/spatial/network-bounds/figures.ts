import { estimateFigures } from "../../../view/figures/estimates.js";
import {
  effectAxis,
  type Figure,
  type Series,
  type Wording,
} from "../../../view/figures/figure.js";
import { formatPercent } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { NetworkBoundsResult } from "./method.js";
import { DOUBTS } from "./view.js";

function networkFigures(result: NetworkBoundsResult, wording: Wording): Figure[] {
  const {
    diagnostics: { interference: network },
    estimates,
    level,
  } = result;
  if (!network || network.sensitivity === "chanceRatios") return [];
  const none = network.sensitivity === "densityRatio" ? 1 : 0;
  return network.contrasts.map(({ term, firstSizeWithZero }, k) => {
    const { estimate, confLow, confHigh } = estimates[k];
    const all = [
      { size: none, lower: estimate, upper: estimate, confLow, confHigh },
      ...network.bounds.filter((bound) => bound.term === term),
    ];
    const series: Series[] = [
      {
        name: "upper bound",
        points: all.map((entry) => ({
          x: entry.size,
          y: entry.upper,
          low: entry.upper,
          high: entry.confHigh,
        })),
      },
      {
        name: "lower bound",
        points: all.map((entry) => ({
          x: entry.size,
          y: entry.lower,
          low: entry.confLow,
          high: entry.lower,
        })),
      },
    ];
    const zero =
      firstSizeWithZero === undefined
        ? "It excludes zero throughout."
        : `Of the sizes tried, it first includes zero at ${firstSizeWithZero}.`;
    return {
      name: k === 0 ? "bounds" : `bounds${k + 1}`,
      title: `Bounds on the ${term}`,
      description: `The shading reaches to the ends of the ${formatPercent(level)} interval. ${zero}`,
      chart: {
        kind: "lines",
        x: { label: DOUBTS[network.sensitivity].replace(/^./, (first) => first.toUpperCase()) },
        y: effectAxis(result, wording),
        series,
        rules: [{ y: 0 }],
      },
    };
  });
}

export const figures: Figures<NetworkBoundsResult> = {
  findings: [
    networkFigures,
    (result, wording) =>
      estimateFigures(result, wording, {
        shown: result.estimates.slice(0, result.diagnostics.interference.contrasts.length),
      }),
  ],
};
