// The figures that the survival and longitudinal methods add.

import { list } from "../../base/errors.js";
import type { Estimate, Result } from "../../engine/result.js";
import type { AtTime } from "../../engine/survival/diagnostics.js";
import { formatNumber, formatPercent } from "../format.js";
import { intervalsFigure } from "./estimates.js";
import {
  effectAxis,
  type Figure,
  type Point,
  reachOf,
  type Series,
  type Wording,
} from "./figure.js";

const pointsOf = (estimates: AtTime[]): Point[] =>
  estimates
    .toSorted((a, b) => a.at - b.at)
    .map((own) => ({ x: own.at, y: own.estimate, ...reachOf(own) }));
const from = (x: number, y: number): Point => ({ x, y, low: y, high: y });
const endOf = (estimates: Estimate[]) =>
  formatNumber(estimates[estimates.length - 1].estimate, 0.1);

export function survivalFigures({ diagnostics: { survival }, settings, level }: Result): Figure[] {
  if (!survival) return [];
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

export function hazardFigures({
  diagnostics: { hazards },
  estimates: [{ estimate, stdError }],
  settings,
}: Result): Figure[] {
  if (!hazards) return [];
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

export function cureFigures({ diagnostics: { cure }, settings, level }: Result): Figure[] {
  if (!cure) return [];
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
      description: `The chance of staying free of ${event}, averaged over the sample, with ${formatPercent(level)} intervals. It ends at ${list(cure.survival.toReversed().map(({ points }) => endOf(points)))}.`,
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

export function historyFigures(result: Result, wording: Wording): Figure[] {
  const {
    diagnostics: { histories = [], modification },
    level,
    settings,
  } = result;
  if (modification) {
    const [{ modifier, values }] = modification;
    const rows = values.map(({ at, oddsRatio }) => ({
      ...oddsRatio,
      term: `${modifier} = ${typeof at === "number" ? Number(at.toPrecision(4)) : at}`,
    }));
    return [
      intervalsFigure(
        "modification",
        `The odds ratio by ${modifier}`,
        rows,
        level,
        { label: `Odds ratio for ${settings.outcome}`, log: true },
        1,
      ),
    ];
  }
  if (histories.length < 2) return [];
  const points = histories
    .toSorted((a, b) => a.length - b.length)
    .map(({ length, normal, robust }) => ({
      x: length,
      y: normal.estimate,
      ...reachOf({ ...normal, jointLow: robust.confLow, jointHigh: robust.confHigh }),
    }));
  return [
    {
      name: "exposure",
      title: "The effect by length of exposure",
      description: `The effect of setting the last so many periods. The inner ${formatPercent(level)} intervals are normal, and the outer robust.`,
      chart: {
        kind: "lines",
        x: { label: "Periods that are set" },
        y: effectAxis(result, wording),
        series: [{ style: "points", points }],
        rules: [{ y: 0 }],
      },
    },
  ];
}

export function imbalanceFigures({ diagnostics: { histories } }: Result): Figure[] {
  if (!histories) return [];
  const rows = histories[0].paths.flatMap(({ history, periods }) =>
    periods.map((own, t) => ({
      label: `${history.slice(0, t + 1).join(", ")} to period ${own.period}`,
      values: [own.imbalanceAfter, own.imbalanceBefore],
    })),
  );
  return [
    {
      name: "balance",
      title: "Balance in each period",
      description: `The largest gap in any column between each history's followers and those whom they stand for. The largest that remains is ${formatNumber(Math.max(...rows.map(({ values }) => values[0])), 1)}.`,
      chart: {
        kind: "dots",
        x: { label: "Largest gap, in standard deviations" },
        names: ["after weighting", "before"],
        rows,
        rules: [0],
      },
    },
  ];
}
