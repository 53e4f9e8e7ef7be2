import { estimateFigures } from "../../../view/figures/estimates.js";
import { effectAxis, type Figure, type Wording } from "../../../view/figures/figure.js";
import { formatNumber } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { UndersmoothedHalResult } from "./method.js";

function pathFigures(result: UndersmoothedHalResult, wording: Wording): Figure[] {
  const { path, chosen } = result.diagnostics.undersmoothing;
  if (path.length < 2) return [];
  const x = { label: "Penalty", log: true };
  const rule = { x: path[chosen].lambda, label: "chosen" };
  const ends = [path[0], path[chosen]].map((entry) =>
    formatNumber(entry.estimate, result.estimates[0].stdError),
  );
  return [
    {
      name: "penalty",
      title: "The estimate as the penalty falls",
      description: `From the cross-validated penalty on the right to the chosen one, the plug-in goes from ${ends.join(" to ")}.`,
      chart: {
        kind: "lines",
        x,
        y: effectAxis(result, wording),
        series: [{ points: path.map((entry) => ({ x: entry.lambda, y: entry.estimate })) }],
        rules: [rule],
      },
    },
    {
      name: "penalty:scores",
      title: "The criterion",
      description: `The largest score over its limit. The search stops once that is at most 1; at the chosen penalty it is ${path[chosen].scoreRatio.toFixed(2)}.`,
      chart: {
        kind: "lines",
        x,
        y: { label: "Score over its limit" },
        series: [{ points: path.map((entry) => ({ x: entry.lambda, y: entry.scoreRatio })) }],
        rules: [rule, { y: 1 }],
      },
    },
  ];
}

export const figures: Figures<UndersmoothedHalResult> = {
  findings: [estimateFigures],
  checks: [pathFigures],
};
