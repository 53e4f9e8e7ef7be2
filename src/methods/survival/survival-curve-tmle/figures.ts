import { list } from "../../../base/errors.js";
import { estimateFigures } from "../../../view/figures/estimates.js";
import type { Figure, Series } from "../../../view/figures/figure.js";
import { formatPercent } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import { endOf, from, pointsOf } from "../shared/figures.js";
import type { SurvivalCurveTmleResult } from "./method.js";

function survivalFigures({
  diagnostics: { survival },
  settings,
  level,
}: SurvivalCurveTmleResult): Figure[] {
  const { time, event, treatment, horizon } = settings;
  const arms = survival.arms.toReversed();
  const bands = `The darker bands are ${formatPercent(level)} intervals, and the paler hold at all times together.`;
  const x = { label: String(time) };
  const series = arms.map(
    (arm): Series => ({
      name: `${treatment} = ${arm.level}`,
      style: "step",
      points: [from(0, 1), ...pointsOf(arm.points)],
    }),
  );
  return [
    {
      name: "survival",
      title: "Survival, if everyone were in each arm",
      description: `The chance of being still free of ${event}. At ${horizon} it is ${list(arms.map((arm, a) => `${endOf(arm.points)} with ${series[a].name}`))}. ${bands}`,
      chart: { kind: "lines", x, y: { label: `Free of ${event}`, percent: true }, series },
    },
    {
      name: "difference",
      title: "The difference in survival",
      description: `The first curve less the second, which ends at ${endOf(survival.difference)}. ${bands}`,
      chart: {
        kind: "lines",
        x,
        y: { label: "Difference in survival", percent: true },
        series: [{ style: "step", points: [from(0, 0), ...pointsOf(survival.difference)] }],
        rules: [{ y: 0 }],
      },
    },
  ];
}

export const figures: Figures<SurvivalCurveTmleResult> = {
  findings: [survivalFigures, estimateFigures],
};
