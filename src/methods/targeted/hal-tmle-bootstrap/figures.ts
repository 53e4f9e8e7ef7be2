import { estimateFigures } from "../../../view/figures/estimates.js";
import type { Figure } from "../../../view/figures/figure.js";
import type { Figures } from "../../../view/view.js";
import type { HalTmleBootstrapResult } from "./method.js";

function plateauFigures({ diagnostics: { halBootstrap } }: HalTmleBootstrapResult): Figure[] {
  const { path, lambda, plateauLambda } = halBootstrap;
  return [
    {
      name: "penalty",
      title: "The search for a plateau",
      description: `The interval's width at each penalty. The resamples use the marked one, ${Number((plateauLambda / lambda).toPrecision(2))} of the cross-validated, where the widths should level off.`,
      chart: {
        kind: "lines",
        x: { label: "Penalty", log: true },
        y: { label: "Width of the interval" },
        series: [{ points: path.map((entry) => ({ x: entry.lambda, y: entry.width })) }],
        rules: [{ x: plateauLambda, label: "plateau" }],
      },
    },
  ];
}

export const figures: Figures<HalTmleBootstrapResult> = {
  findings: [estimateFigures],
  checks: [plateauFigures],
};
