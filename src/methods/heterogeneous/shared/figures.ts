import { attempt, counted, InputError, show, suggest } from "../../../base/errors.js";
import { dot, filled, product, range, scatter, sum } from "../../../base/vectors.js";
import { type Result, samplingOf } from "../../../engine/result.js";
import type { ConditionalDiagnostics } from "../../../estimation/conditional/diagnostics.js";
import { groupEffects } from "../../../post/groups.js";
import { targetingCurve } from "../../../post/targeting.js";
import { solveScore } from "../../../stats/inference.js";
import { pivotOf } from "../../../stats/pivots.js";
import { Bins } from "../../../view/figures/bins.js";
import { intervalsFigure } from "../../../view/figures/estimates.js";
import {
  effectAxis,
  type Figure,
  inUnits,
  reachOf,
  type Series,
  type Wording,
} from "../../../view/figures/figure.js";
import { formatInterval, formatNumber, formatPercent } from "../../../view/format.js";
import { withNumerics } from "../../../wasm/load.js";

const SHOWN_MODIFIERS = 3;
/** A modifier that explains less than this share of what the first does would show only noise. */
const LEAST_SHOWN = 0.03;
const MEASURED_GROUPS = 5;
const FEWEST_MEASURED = 30;
const PREFIX = "modifier:";

type Columns = Record<string, Float64Array | undefined>;

/** How much of the effects' spread lies between tenths of a column's range. */
function explained(values: Float64Array, effect: Float64Array): number {
  const [low, high] = range(values);
  const centre = sum(effect) / effect.length;
  const [totals, counts] = [filled(11, 0), filled(11, 0)];
  for (let i = 0; i < values.length; i++) {
    const bin = Math.floor((10 * (values[i] - low)) / (high - low || 1));
    totals[bin] += effect[i] - centre;
    counts[bin]++;
  }
  return dot(
    totals,
    totals.map((total, bin) => total / (counts[bin] || 1)),
  );
}

/** Those that the scores show to matter; if there are none, those with which the predictions move most. */
function leading(result: Result, names: string[], effect: Float64Array): string[] {
  const rows = result.rows as Columns;
  const ranked = names
    .map((name) => ({ name, spread: explained(rows[PREFIX + name] as Float64Array, effect) }))
    .sort((a, b) => b.spread - a.spread);
  const { modifiers = [] } =
    (result.diagnostics as Partial<ConditionalDiagnostics>).heterogeneity ?? {};
  const { names: encoded = [], sources = [] } = result.state?.layout ?? {};
  const confirmed = modifiers
    .filter(({ pValue }) => pValue < 1 - result.level)
    .flatMap(
      ({ modifier }) =>
        ranked.find(({ name }) => sources[encoded.indexOf(name)] === modifier) ?? [],
    );
  const moving = ranked.filter(({ spread }) => spread >= LEAST_SHOWN * ranked[0].spread);
  return (confirmed.length > 0 ? confirmed : moving)
    .slice(0, SHOWN_MODIFIERS)
    .map(({ name }) => name);
}

/** Along `by`, or else along the few modifiers with which the effect moves most. */
export function effectFigures(result: Result, wording: Wording & { by?: string }): Figure[] {
  const rows = (result.rows ?? {}) as Columns;
  const { effect } = rows;
  if (!effect) return [];
  const names = Object.keys(rows)
    .filter((name) => name.startsWith(PREFIX))
    .map((name) => name.slice(PREFIX.length));
  const { by } = wording;
  if (by !== undefined && !names.includes(by))
    throw new InputError(
      "unknown-column",
      `This result has no modifier ${show(by)}. ${suggest(by, names)}`,
      { option: "by" },
    );
  const chosen = by === undefined ? leading(result, names, effect) : [by];
  return chosen.flatMap((name, k) => {
    const figure = alongModifier(result, name, effect, wording);
    return figure ? { ...figure, name: k === 0 ? "effects" : `effects:${name}` } : [];
  });
}

function alongModifier(
  result: Result,
  name: string,
  effect: Float64Array,
  wording: Wording,
): Omit<Figure, "name"> | undefined {
  const {
    level,
    diagnostics,
    estimates: [headline],
  } = result;
  const rows = result.rows as Columns;
  const values = rows[PREFIX + name] as Float64Array;
  const bins = new Bins(values, samplingOf(result).weights);
  const [xs, ys] = [values, effect].map((values) => bins.means(values));
  if (xs.length === 0) return undefined;
  const reach = withNumerics((numerics) =>
    pivotOf(numerics, samplingOf(result)).quantile((1 + level) / 2),
  );
  // Single rows' intervals, averaged, are no group's interval. They are shown only where there are no scores.
  const measured = rows.score && measuredAlong(result, values, rows.score, reach);
  const errors = !measured && rows.effectStdError && bins.means(rows.effectStdError);
  const style = bins.isDiscrete ? "points" : "line";
  const beside = (label: string, column?: Float64Array, isShown = (_: number) => true): Series[] =>
    column
      ? [
          {
            name: label,
            style: bins.isDiscrete ? style : "dashed",
            points: bins
              .means(column)
              .map((y, k) => ({ x: xs[k], y }))
              .filter((_, k) => isShown(k)),
          },
        ]
      : [];
  const widest = "bounds" in diagnostics ? result.estimates.slice(-2).map(({ term }) => term) : [];
  const reached = rows.extrapolated && bins.means(Float64Array.from(rows.extrapolated));
  const series: Series[] = [
    {
      name: measured ? "predicted" : "effect",
      style,
      points: xs.map((x, k) => ({
        x,
        y: ys[k],
        ...(errors && { low: ys[k] - reach * errors[k], high: ys[k] + reach * errors[k] }),
      })),
    },
    ...(measured ? [measured] : []),
    ...widest.flatMap((term) => beside(term, rows[`effect:${term}`])),
    ...beside("observational rows alone", rows.observational),
    ...beside(
      "experiment alone, where it works",
      rows.instrumental,
      (k) => (reached?.[k] ?? 0) < 0.5,
    ),
  ];
  const [first, last] = [0, xs.length - 1].map(
    (k) =>
      `${formatNumber(ys[k], 10 * headline.stdError)} at ${formatNumber(xs[k], xs[xs.length - 1] - xs[0])}`,
  );
  return {
    title: `The effect by ${name}`,
    description: `The mean predicted effect among rows that are alike in ${name}${errors ? `, within their average ${formatPercent(level)} interval` : ""}. It goes from ${first} to ${last}.${measured ? ` The measured effects are doubly robust averages in groups, each with its own ${formatPercent(level)} interval.` : ""}`,
    chart: {
      kind: "lines",
      x: { label: name },
      y: effectAxis(result, wording),
      series,
      rules: [{ y: 0 }, { y: headline.estimate, label: "average" }],
    },
  };
}

function measuredAlong(
  result: Result,
  values: Float64Array,
  scores: Float64Array,
  reach: number,
): Series {
  const sampling = samplingOf(result);
  const { covered } = result.rows as Columns;
  const bins = new Bins(values, sampling.weights, MEASURED_GROUPS);
  const xs = bins.means(values);
  const points = bins.groups.flatMap((group, k) => {
    const a = scatter(
      Array.from(group, (row) => covered?.[row] ?? 1),
      group,
      filled(result.n, 0),
    );
    if (sum(a) < FEWEST_MEASURED) return [];
    const { estimate, stdError } = solveScore(sampling, { a, b: product(a, scores) });
    return {
      x: xs[k],
      y: estimate,
      low: estimate - reach * stdError,
      high: estimate + reach * stdError,
    };
  });
  return { name: "measured", style: "points", points };
}

export function groupFigures(result: Result, wording: Wording): Figure[] {
  const groups = result.rows?.heldOutEffect && attempt(() => groupEffects(result));
  if (!groups) return [];
  const rows = groups.estimates.map((estimate) => ({
    ...estimate,
    term: estimate.term.replace("predicted effect, ", ""),
  }));
  return [
    intervalsFigure(
      "groups",
      "The measured effect, by the predicted one on held-out rows",
      rows,
      result.level,
      effectAxis(result, wording),
      0,
    ),
  ];
}

export function targetingFigures(result: Result, wording: Wording): Figure[] {
  const found = result.rows?.heldOutEffect && attempt(() => targetingCurve(result));
  if (!found) return [];
  const [{ estimate, confLow, confHigh, stdError }] = found.estimates;
  return [
    {
      name: "targeting",
      title: "Targeting curve (TOC): treating the most promising first",
      description:
        `How far the effect among those ranked highest exceeds the average, on ${counted(found.rows, "held-out row")}. A useless ranking stays at zero. ` +
        `The area under the curve (RATE) is ${formatNumber(estimate, stdError)} (${formatInterval(confLow, confHigh, stdError)}).`,
      chart: {
        kind: "lines",
        x: { label: "Share that is treated", percent: true },
        y: {
          label: inUnits(`Gain in ${result.settings.outcome} over the average effect`, wording),
        },
        series: [
          {
            points: found.curve.map((estimate) => ({
              x: estimate.share,
              y: estimate.estimate,
              ...reachOf(estimate),
            })),
          },
        ],
        rules: [{ y: 0 }],
      },
    },
  ];
}
