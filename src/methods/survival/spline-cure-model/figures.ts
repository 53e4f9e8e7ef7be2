import { list } from "../../../base/errors.js";
import { estimateFigures } from "../../../view/figures/estimates.js";
import type { Figure, Series } from "../../../view/figures/figure.js";
import { formatNumber, formatPercent } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import { endOf, from, pointsOf } from "../shared/figures.js";
import type { SplineCureModelResult } from "./method.js";

function cureFigures({ diagnostics: { cure }, settings, level }: SplineCureModelResult): Figure[] {
  const { time, event, treatment } = settings;
  const x = { label: String(time) };
  const start = formatNumber(cure.landmark);
  const series = cure.survival.toReversed().map(
    ({ level, points }): Series => ({
      name: level === undefined ? undefined : `${treatment} = ${level}`,
      points: [from(cure.landmark, 1), ...pointsOf(points)],
    }),
  );
  const style = cure.hazard.length < 3 ? "points" : "line";
  const counts = cure.hazard
    .map(({ at }, k) => ({ x: at, y: cure.atRisk[k] }))
    .sort((a, b) => a.x - b.x);
  return [
    {
      name: "survival",
      title: `Survival from ${start}`,
      description: `The probability of staying free of ${event}, averaged over the sample, with ${formatPercent(level)} intervals. It ends at ${list(cure.survival.toReversed().map(({ points }) => endOf(points)))}.`,
      chart: { kind: "lines", x, y: { label: `Free of ${event}`, percent: true }, series },
    },
    {
      name: "hazards",
      title: "The baseline hazard",
      description: `The rate of ${event} at ${cure.baselineAt === "means" ? "the covariates' means" : "covariates of zero"}, with ${formatPercent(level)} intervals. It is least sure where few are at risk.`,
      chart: {
        kind: "lines",
        x,
        y: { label: `Hazard of ${event}` },
        series: [{ style, points: pointsOf(cure.hazard) }],
      },
    },
    {
      name: "atRisk",
      title: "The number at risk",
      description: `The rows that have entered and are still followed at each time. The most is ${Math.max(...cure.atRisk)}.`,
      chart: {
        kind: "lines",
        x,
        y: { label: "Rows" },
        series: [{ style, points: counts }],
        rules: [{ y: 0 }],
      },
    },
  ];
}

export const figures: Figures<SplineCureModelResult> = {
  findings: [cureFigures, estimateFigures],
};
