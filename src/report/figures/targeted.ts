// The figures that the targeted methods add.

import { wholePercent } from "../../base/errors.js";
import { combine, quantile, sum } from "../../base/vectors.js";
import { armName } from "../../data/variables.js";
import type { Model } from "../../engine/models/model.js";
import { type Result, samplingOf } from "../../engine/result.js";
import { formatNumber, formatPercent } from "../format.js";
import { Bins, histogramOf } from "./bins.js";
import { effectAxis, type Figure, inUnits, reachOf, type Wording } from "./figure.js";

type Columns = Record<string, Float64Array>;

const MOST_MODIFIERS = 4;

export function distributionFigures(result: Result, wording: Wording): Figure[] {
  const {
    diagnostics: { cdf, waldInterval, arms = [] },
    estimates: [headline],
    level,
  } = result;
  if (cdf) {
    const points = cdf.points
      .toSorted((a, b) => a.at - b.at)
      .map((own) => ({ x: own.at, y: own.estimate, ...reachOf(own) }));
    return [
      {
        name: "distribution",
        title: "The distribution of effects",
        description: `The smoothed share of rows whose effect is at most each value, with ${formatPercent(level)} intervals; the paler band holds at all points together. The ${headline.term} is ${wholePercent(headline.estimate)}.`,
        chart: {
          kind: "lines",
          x: effectAxis(result, wording),
          y: { label: "Share at or below", percent: true, domain: [0, 1] },
          series: [{ points, style: points.length < 3 ? "points" : "line" }],
          rules: [{ x: 0 }],
        },
      },
    ];
  }
  if (!waldInterval || !result.rows) return [];
  const effects = combine(
    arms.map((arm) => (result.rows as Columns)[`targeted:${arm.level}`]),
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

export function riskFigures({
  diagnostics: { riskModels = [] },
  settings,
  level,
}: Result): Figure[] {
  if (riskModels.length !== 1) return [];
  const [{ ratios }] = riskModels;
  return [...new Set(ratios.map(({ term }) => term))].slice(0, MOST_MODIFIERS).map((term, k) => {
    const own = ratios.filter((each) => each.term === term);
    const modifier = term.slice(term.indexOf(" by ") + 4);
    const ends = [own[0], own[own.length - 1]].map(
      ({ at, estimate }) => `${estimate.toPrecision(3)} at ${formatNumber(at)}`,
    );
    return {
      name: k === 0 ? "modification" : `modification:${k + 1}`,
      title: `The ${term}`,
      description: `The ratio with its ${formatPercent(level)} interval, with any other modifiers at their means. It goes from ${ends.join(" to ")}.`,
      chart: {
        kind: "lines",
        x: { label: modifier },
        y: { label: `Ratio for ${settings.outcome}`, log: true },
        series: [
          {
            style: own.length < 3 ? "points" : "line",
            points: own.map((each) => ({ x: each.at, y: each.estimate, ...reachOf(each) })),
          },
        ],
        rules: [{ y: 1 }],
      },
    };
  });
}

/** What the estimate would be if an assumption failed by so much. */
export function departureFigures(result: Result, wording: Wording): Figure[] {
  const {
    diagnostics: { deviations, censoring },
    estimates: [headline],
    settings,
  } = result;
  const y = effectAxis(result, wording);
  if (deviations) {
    const points = deviations
      .toSorted((a, b) => a.size - b.size)
      .map((own) => ({ x: own.size, y: own.estimate, ...reachOf(own) }));
    const ends = [points[0], points[points.length - 1]].map((own) =>
      formatNumber(own.y, headline.stdError),
    );
    return [
      {
        name: "deviation",
        title: "If the mediators are confounded",
        description: `The direct effect if the outcome's regression is off along ${settings.deviation}. Over these sizes it goes from ${ends.join(" to ")}.`,
        chart: {
          kind: "lines",
          x: { label: "Size of the deviation" },
          y,
          series: [{ points, style: points.length < 2 ? "points" : "line" }],
          rules: [{ y: 0 }],
        },
      },
    ];
  }
  const tipping = censoring?.tippingPoints.treated;
  if (!censoring || !tipping) return [];
  const along = (share: number) =>
    [-1.3, 1.3]
      .map((own) => own * Math.abs(tipping))
      .map((x) => ({
        x,
        y: headline.estimate + share * x,
        low: headline.confLow + share * x,
        high: headline.confHigh + share * x,
      }));
  const [control, treated] = censoring.shares;
  return [
    {
      name: "tipping",
      title: "If the missing outcomes are unlike their predictions",
      description: `The effect if the missing values of ${settings.outcome} are off by so much. In the treated arm alone, ${formatNumber(tipping)} would cancel it.`,
      chart: {
        kind: "lines",
        x: { label: inUnits("Missing outcomes less their predictions", wording) },
        y,
        series: [
          { name: "in the treated arm", points: along(treated) },
          {
            name: "in both arms",
            style: "dashed",
            points: along(treated - control).map(({ x, y }) => ({ x, y })),
          },
        ],
        rules: [{ y: 0 }],
      },
    },
  ];
}

export function designFigures(result: Result, wording: Wording): Figure[] {
  const {
    diagnostics: { censoring, exposures = [], adjustment, arms = [] },
    settings,
    estimates,
  } = result;
  const rows = (result.rows ?? {}) as Columns;
  const figures: Figure[] = [];
  if (censoring && censoring.cells.length > 1) {
    const series = ["untreated", "treated"].map((name, arm) => ({
      name,
      points: censoring.cells
        .filter((cell) => cell.rows[arm] > 0)
        .map((cell) => ({ x: Number(cell.period), y: cell.censored[arm] / cell.rows[arm] })),
    }));
    figures.push({
      name: "censoring",
      title: "Missing outcomes",
      description: `The share of rows with no ${settings.outcome}, by period and arm. At most it is ${wholePercent(Math.max(...series.flatMap(({ points }) => points.map(({ y }) => y))))}.`,
      chart: {
        kind: "lines",
        x: { label: String(settings.time) },
        y: { label: "Share that is missing", percent: true, domain: [0, 1] },
        series: series.toReversed(),
      },
    });
  }
  for (const [k, { treatment, cuts, observed, underPolicies }] of exposures.entries()) {
    if (cuts.length < 2) continue;
    const names = estimates
      .filter(({ term }) => term.startsWith("mean: "))
      .map(({ term }) => term.slice(6));
    const edge = (bin: number) => String(Number(cuts[bin].toPrecision(3)));
    figures.push({
      name: k === 0 ? "exposure" : `exposure:${treatment}`,
      title: `Where the policies put ${treatment}`,
      description: `The share of communities in each bin of ${treatment}. Weights are large where a policy puts far more than were observed.`,
      chart: {
        kind: "dots",
        x: { label: "Share of the communities", percent: true },
        names: ["observed", ...names],
        rows: observed.map((count, bin) => ({
          label: bin === 0 ? `under ${edge(0)}` : `from ${edge(bin - 1)}`,
          values: [count, ...underPolicies.map((own) => own[bin])].map(
            (own) => own / sum(observed),
          ),
        })),
        rules: [0],
      },
    });
  }
  if (rows.source) {
    const { edges, values } = histogramOf(rows.source, [0, 1]);
    figures.push({
      name: "overlap",
      title: "Overlap of the sites",
      description: `Each row's learned chance of being at the source. Rows near 0 have no counterpart with an outcome; ${wholePercent(values[0])} are in the lowest bin.`,
      chart: {
        kind: "histogram",
        x: { label: "Chance of being at the source", domain: [0, 1] },
        y: { label: "Share of the rows", percent: true },
        edges,
        series: [{ values }],
      },
    });
  }
  const score = rows[`propensity:${arms[1]?.level}`];
  if (adjustment && score) {
    const bins = new Bins(score, samplingOf(result).weights);
    const xs = bins.means(score);
    const nameOf = (level: string | number) => armName({ name: String(settings.treatment), level });
    const series = arms.toReversed().map(({ level }) => ({
      name: nameOf(level),
      points: bins.means(rows[`adjustment:${level}`]).map((y, k) => ({ x: xs[k], y })),
    }));
    if (xs.length > 1)
      figures.push({
        name: "adjustment",
        title: "The adjustment for the propensity",
        description: `What was added to the fit of ${inUnits(String(settings.outcome), wording)} in each arm. Both stay near zero if that fit was right.`,
        chart: {
          kind: "lines",
          x: { label: `Chance of ${nameOf(arms[1].level)}` },
          y: { label: "Adjustment, on the scale of targeting" },
          series,
          rules: [{ y: 0 }],
        },
      });
  }
  return figures;
}

export function penaltyFigures(result: Result, wording: Wording): Figure[] {
  const { halBootstrap, undersmoothing } = result.diagnostics;
  const x = { label: "Penalty", log: true };
  if (halBootstrap) {
    const { path, lambda, plateauLambda } = halBootstrap;
    return [
      {
        name: "penalty",
        title: "The search for a plateau",
        description: `The interval's width at each penalty. The resamples use the marked one, ${Number((plateauLambda / lambda).toPrecision(2))} of the cross-validated, where the widths should level off.`,
        chart: {
          kind: "lines",
          x,
          y: { label: "Width of the interval" },
          series: [{ points: path.map((own) => ({ x: own.lambda, y: own.width })) }],
          rules: [{ x: plateauLambda, label: "plateau" }],
        },
      },
    ];
  }
  if (!undersmoothing || undersmoothing.path.length < 2) return [];
  const { path, chosen } = undersmoothing;
  const rule = { x: path[chosen].lambda, label: "chosen" };
  const ends = [path[0], path[chosen]].map((own) =>
    formatNumber(own.estimate, result.estimates[0].stdError),
  );
  return [
    {
      name: "penalty",
      title: "The estimate as the penalty falls",
      description: `From the cross-validated penalty on the right to the chosen one, the plug-in goes from ${ends.join(" to ")}.`,
      chart: {
        kind: "lines",
        x,
        y: effectAxis(result, wording),
        series: [{ points: path.map((own) => ({ x: own.lambda, y: own.estimate })) }],
        rules: [rule],
      },
    },
    {
      name: "penalty:scores",
      title: "The criterion",
      description: `The largest score over its limit. The search stops once that is at most 1; at the chosen penalty it is ${path[chosen].scoreRatio.toFixed(2)}.`,
      chart: {
        kind: "lines",
        x,
        y: { label: "Score over its limit" },
        series: [{ points: path.map((own) => ({ x: own.lambda, y: own.scoreRatio })) }],
        rules: [rule, { y: 1 }],
      },
    },
  ];
}

export function rocFigures({ diagnostics: { screening }, target }: Model): Figure[] {
  if (!screening?.test) return [];
  const { roc, auc } = screening.test;
  const share = { percent: true, domain: [0, 1] as [number, number] };
  return [
    {
      name: "roc",
      title: `How well ${target} is ranked`,
      description: `The ROC curve on the test rows. Its area is ${auc.toFixed(3)}, where chance, the dashed diagonal, has 0.5.`,
      chart: {
        kind: "lines",
        x: { label: "Controls flagged", ...share },
        y: { label: "Cases found", ...share },
        series: [
          { points: roc.map((y, k) => ({ x: k / (roc.length - 1), y })) },
          { style: "dashed", muted: true, points: [0, 1].map((x) => ({ x, y: x })) },
        ],
      },
    },
  ];
}
