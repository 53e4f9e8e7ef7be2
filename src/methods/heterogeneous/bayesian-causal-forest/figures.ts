import { estimateFigures } from "../../../view/figures/estimates.js";
import { effectAxis, type Figure, type Wording } from "../../../view/figures/figure.js";
import type { Figures } from "../../../view/view.js";
import { effectFigures, groupFigures, targetingFigures } from "../shared/figures.js";
import type { BayesianCausalForestResult } from "./method.js";

function traceFigures(result: BayesianCausalForestResult, wording: Wording): Figure[] {
  const { rhat, draws } = result.diagnostics.posterior;
  return [
    {
      name: "trace",
      title: "Trace plot of the average effect",
      description: `Chains that have converged wander over the same range. R-hat is ${rhat.toFixed(2)}.`,
      chart: {
        kind: "lines",
        x: { label: "Draw" },
        y: effectAxis(result, wording),
        series: draws[0].chains.map((chain, k) => ({
          name: `chain ${k + 1}`,
          style: "line",
          points: chain.map((y, draw) => ({ x: draw + 1, y })),
        })),
      },
    },
  ];
}

export const figures: Figures<BayesianCausalForestResult> = {
  findings: [effectFigures, estimateFigures, groupFigures, targetingFigures],
  checks: [traceFigures],
};
