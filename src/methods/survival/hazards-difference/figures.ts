import { estimateFigures } from "../../../view/figures/estimates.js";
import type { Figure } from "../../../view/figures/figure.js";
import { formatNumber } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { HazardsDifferenceResult } from "./method.js";

function hazardFigures({
  diagnostics: { hazards },
  estimates: [{ estimate, stdError }],
  settings,
}: HazardsDifferenceResult): Figure[] {
  const points = [
    { x: 0, y: 0 },
    ...hazards.cumulative.map(({ at, difference }) => ({ x: at, y: difference })),
  ];
  const line = [0, points[points.length - 1].x].map((x) => ({ x, y: estimate * x }));
  return [
    {
      name: "hazards",
      title: "The difference in cumulative hazard",
      description: `The treated arm's adjusted cumulative hazard less the control's. If the effect is constant, it follows the dashed line, whose slope is ${formatNumber(estimate, stdError)}.`,
      chart: {
        kind: "lines",
        x: { label: String(settings.time) },
        y: { label: `Difference in cumulative hazard of ${settings.event}` },
        series: [
          { name: "as observed", points },
          { name: "a constant effect", points: line, style: "dashed", muted: true },
        ],
        rules: [{ y: 0 }],
      },
    },
  ];
}

export const figures: Figures<HazardsDifferenceResult> = {
  findings: [hazardFigures, estimateFigures],
};
