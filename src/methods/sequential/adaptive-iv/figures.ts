import { estimateFigures } from "../../../view/figures/estimates.js";
import type { Figure } from "../../../view/figures/figure.js";
import type { Figures } from "../../../view/view.js";
import { sequenceFigures } from "../shared/figures.js";
import type { AdaptiveIvResult } from "./method.js";

function allocationFigures({ diagnostics: { experiment } }: AdaptiveIvResult): Figure[] {
  if (!experiment.allocation) return [];
  const { covariate, points } = experiment.allocation;
  return [
    {
      name: "allocation",
      title: "Who was encouraged",
      description: `The mean probability of encouragement among the latest units, in tenths of ${covariate}. It goes from ${points[0].propensity.toFixed(2)} to ${points.at(-1)?.propensity.toFixed(2)}.`,
      chart: {
        kind: "lines",
        x: { label: covariate },
        y: { label: "Probability of encouragement", percent: true, domain: [0, 1] },
        series: [{ points: points.map(({ value, propensity }) => ({ x: value, y: propensity })) }],
        rules: [{ y: 0.5 }],
      },
    },
  ];
}

export const figures: Figures<AdaptiveIvResult> = {
  findings: [sequenceFigures, allocationFigures, estimateFigures],
};
