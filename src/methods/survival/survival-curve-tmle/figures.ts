import { list } from "../../../base/errors.js";
import { estimateFigures } from "../../../view/figures/estimates.js";
import type { Figure, Series } from "../../../view/figures/figure.js";
import { formatPercent } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import { endOf, from, pointsOf } from "../shared/figures.js";
import type { SurvivalCurveTmleResult } from "./method.js";
import type { Incidence, SurvivalCurves } from "./result.js";
import { eventOf } from "./view.js";

/** How one kind of curve is named. `suffix` tells its figures from the others'. */
interface Kind {
  name: string;
  suffix: string;
  title: string;
  meaning: string;
  axis: string;
  start: number;
}

function curveFigures(
  { diagnostics, settings: { time, treatment, horizon }, level }: SurvivalCurveTmleResult,
  { arms: given, difference }: SurvivalCurves | Incidence,
  { name, suffix, title, meaning, axis, start }: Kind,
): Figure[] {
  const arms = given.toReversed();
  const bands = `The darker bands are ${formatPercent(level)} intervals, and the paler are simultaneous over all times.`;
  const x = { label: String(time) };
  const series = arms.map(
    (arm): Series => ({
      name: `${treatment} = ${arm.level}`,
      style: "step",
      points: [from(0, start), ...pointsOf(arm.points)],
    }),
  );
  const rows = diagnostics.survival.arms
    .toReversed()
    .flatMap(({ numbersAtRisk }, a) =>
      numbersAtRisk ? { label: series[a].name as string, counts: numbersAtRisk } : [],
    );
  const atRisk =
    rows.length > 0 ? { times: series[0].points.map((point) => point.x), rows } : undefined;
  const subject = title[0].toLowerCase() + title.slice(1);
  return [
    {
      name,
      title: `${title}, if everyone were in each arm`,
      description: `${meaning}. At ${horizon} it is ${list(arms.map((arm, a) => `${endOf(arm.points)} with ${series[a].name}`))}. ${bands}`,
      chart: { kind: "lines", x, y: { label: axis, percent: true }, series, atRisk },
    },
    {
      name: `difference${suffix}`,
      title: `The difference in ${subject}`,
      description: `The curve with ${series[0].name} less that with ${series[1].name}, which ends at ${endOf(difference)}. ${bands}`,
      chart: {
        kind: "lines",
        x,
        y: { label: `Difference in ${subject}`, percent: true },
        series: [{ style: "step", points: [from(0, 0), ...pointsOf(difference)] }],
        rules: [{ y: 0 }],
      },
    },
  ];
}

function incidenceFigures(result: SurvivalCurveTmleResult): Figure[] {
  return (result.diagnostics.incidence ?? []).flatMap((curves, j) => {
    const [event, suffix] = [
      `${result.settings.event} = ${curves.cause}`,
      j === 0 ? "" : `:${curves.cause}`,
    ];
    return curveFigures(result, curves, {
      name: `incidence${suffix}`,
      suffix,
      title: `Cumulative incidence of ${event}`,
      meaning: `The probability of having had ${event} before any competing event`,
      axis: "Cumulative incidence",
      start: 0,
    });
  });
}

function survivalFigures(result: SurvivalCurveTmleResult): Figure[] {
  const { survival, incidence } = result.diagnostics;
  const event = incidence ? "every cause" : eventOf(result);
  return curveFigures(result, survival, {
    name: "survival",
    suffix: incidence ? " in survival" : "",
    title: "Survival",
    meaning: `The probability of being still free of ${event}`,
    axis: `Free of ${event}`,
    start: 1,
  });
}

export const figures: Figures<SurvivalCurveTmleResult> = {
  findings: [incidenceFigures, survivalFigures, estimateFigures],
};
