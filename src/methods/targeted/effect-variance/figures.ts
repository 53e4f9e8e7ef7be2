import { combine, quantile } from "../../../base/vectors.js";
import { histogramOf } from "../../../view/figures/bins.js";
import { estimateFigures } from "../../../view/figures/estimates.js";
import { effectAxis, type Figure, type Wording } from "../../../view/figures/figure.js";
import { formatNumber } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { EffectVarianceResult } from "./method.js";

function distributionFigures(result: EffectVarianceResult, wording: Wording): Figure[] {
  const {
    diagnostics: { arms = [] },
  } = result;
  if (!result.rows) return [];
  const effects = combine(
    arms.map((arm) => (result.rows as Record<string, Float64Array>)[`targeted:${arm.level}`]),
    [-1, 1],
  );
  const { edges, values } = histogramOf(effects);
  const [low, high] = [0.05, 0.95].map((share) =>
    formatNumber(quantile(effects, share), 10 * result.estimates[2].stdError),
  );
  return [
    {
      name: "distribution",
      title: "The effects, given the covariates",
      description: `The targeted effect of each row, whose variance is the estimate. Nine in ten lie from ${low} to ${high}.`,
      chart: {
        kind: "histogram",
        x: effectAxis(result, wording),
        y: { label: "Share of the rows", percent: true },
        edges,
        series: [{ values }],
      },
    },
  ];
}

export const figures: Figures<EffectVarianceResult> = {
  findings: [distributionFigures, estimateFigures],
};
