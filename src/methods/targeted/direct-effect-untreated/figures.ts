import { estimateFigures } from "../../../view/figures/estimates.js";
import { effectAxis, type Figure, reachOf, type Wording } from "../../../view/figures/figure.js";
import { formatNumber } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { DirectEffectUntreatedResult } from "./method.js";

/** What the estimate would be if the mediators were confounded by so much. */
function deviationFigures(result: DirectEffectUntreatedResult, wording: Wording): Figure[] {
  const {
    diagnostics: { deviations },
    estimates: [headline],
    settings,
  } = result;
  if (!deviations) return [];
  const y = effectAxis(result, wording);
  const points = deviations
    .toSorted((a, b) => a.size - b.size)
    .map((deviation) => ({ x: deviation.size, y: deviation.estimate, ...reachOf(deviation) }));
  const ends = [points[0], points[points.length - 1]].map((entry) =>
    formatNumber(entry.y, headline.stdError),
  );
  return [
    {
      name: "deviation",
      title: "If the mediators are confounded",
      description: `The direct effect if the outcome's regression is off along ${settings.deviation}. Over these sizes it goes from ${ends.join(" to ")}.`,
      chart: {
        kind: "lines",
        x: { label: "Size of the deviation" },
        y,
        series: [{ points, style: points.length < 2 ? "points" : "line" }],
        rules: [{ y: 0 }],
      },
    },
  ];
}

export const figures: Figures<DirectEffectUntreatedResult> = {
  findings: [estimateFigures, deviationFigures],
};
