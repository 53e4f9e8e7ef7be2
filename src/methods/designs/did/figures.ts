import { intervalsFigure } from "../../../view/figures/estimates.js";
import { effectAxis, type Figure, reachOf, type Wording } from "../../../view/figures/figure.js";
import { formatInterval, formatNumber, formatPercent } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { DidResult } from "./method.js";

function eventStudy(result: DidResult, wording: Wording): Figure[] {
  const {
    estimates: [att, ...events],
    level,
    settings,
  } = result;
  if (events.length < 2) return [];
  const points = events.map((entry) => ({
    x: entry.eventTime as number,
    y: entry.estimate,
    ...reachOf(entry),
  }));
  const [before, after] = [points.filter(({ x }) => x < 0), points.filter(({ x }) => x >= 0)];
  const earlier = `Before treatment, each is the change ${settings.basePeriod === "universal" ? "from the last untreated period" : "from the period before"}, and should be near zero.`;
  return [
    {
      name: "eventStudy",
      title: "Event study: the effect by time since treatment began",
      description:
        `Thick lines are ${formatPercent(level)} intervals, and thin ones are simultaneous over all times. ${before.length > 0 ? `${earlier} ` : ""}` +
        `Under treatment, the effect goes from ${formatNumber(after[0].y, att.stdError)} to ${formatNumber(after[after.length - 1].y, att.stdError)}.`,
      chart: {
        kind: "lines",
        x: { label: "Time since treatment began" },
        y: effectAxis(result, wording),
        series: [
          { name: "Under treatment", style: "points" as const, points: after },
          { name: "Before", style: "points" as const, points: before },
        ].filter(({ points }) => points.length > 0),
        rules: [{ y: 0 }],
      },
    },
  ];
}

function averages(result: DidResult, wording: Wording): Figure[] {
  const {
    estimates: [att],
    diagnostics: { byCohort, twoWayFixedEffects },
    level,
  } = result;
  const rows = [
    att,
    { ...twoWayFixedEffects, muted: true },
    ...(byCohort.length > 1
      ? byCohort.map((entry) => ({ ...entry, term: `cohort ${entry.term}` }))
      : []),
  ];
  return [
    intervalsFigure("estimates", "The average effect", rows, level, effectAxis(result, wording), 0),
  ];
}

function trendBounds(result: DidResult, wording: Wording): Figure[] {
  const {
    estimates: [att],
    diagnostics,
    level,
  } = result;
  if (!diagnostics.trendBounds) return [];
  const bounds = [
    { ...att, magnitude: 0, low: att.estimate, high: att.estimate },
    ...diagnostics.trendBounds.bounds,
  ];
  const widest = bounds.reduce((a, b) => (b.magnitude > a.magnitude ? b : a));
  return [
    {
      name: "trendBounds",
      title: "If the trends are not parallel",
      description: `Each row lets the trends diverge by that multiple of the most that they did before treatment (relative magnitudes). Thick lines are bounds on the ATT, and thin ones ${formatPercent(level)} intervals. At ${widest.magnitude} times, the interval is ${formatInterval(widest.confLow, widest.confHigh, att.stdError)}.`,
      chart: {
        kind: "intervals",
        x: effectAxis(result, wording),
        reference: 0,
        rows: bounds.map(({ magnitude, low, high, confLow, confHigh }) => ({
          label: `${magnitude} ×`,
          estimate: att.estimate,
          low,
          high,
          outerLow: confLow,
          outerHigh: confHigh,
        })),
      },
    },
  ];
}

export const figures: Figures<DidResult> = {
  findings: [eventStudy, averages],
  checks: [trendBounds],
};
