import { intervalsFigure } from "../../../view/figures/estimates.js";
import {
  type Axis,
  effectAxis,
  type Figure,
  inUnits,
  type Wording,
} from "../../../view/figures/figure.js";
import { formatNumber, formatPValue } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { DiscontinuityResult } from "./method.js";

/** Dates are drawn as days from the cutoff. */
function runningAxis({ diagnostics: { cutoff }, settings }: DiscontinuityResult): {
  axis: Axis;
  origin: number;
} {
  return typeof cutoff === "string"
    ? { axis: { label: `${settings.running}, in days from ${cutoff}` }, origin: 0 }
    : { axis: { label: settings.running }, origin: cutoff };
}

function binnedMeans(result: DiscontinuityResult, wording: Wording): Figure[] {
  const { diagnostics, settings } = result;
  const { axis, origin } = runningAxis(result);
  const placed = (points: { x: number; y: number }[]) =>
    points.map(({ x, y }) => ({ x: origin + x, y }));
  const adjusted = settings.covariates?.length ? ", less the covariates' part" : "";
  return diagnostics.binnedMeans.map(({ column, sides }, r) => {
    const [below, above] = sides.map(({ fit }) => fit[0].y);
    const number = (value: number) => formatNumber(value, above - below);
    return {
      name: r === 0 ? "discontinuity" : "firstStage",
      title: `${column} around the cutoff`,
      description: `Dots are means in bins, and lines the fits within the bandwidth. At the cutoff they go from ${number(below)} below to ${number(above)} above, before the correction for bias.`,
      chart: {
        kind: "lines",
        x: axis,
        y: { label: inUnits(`Mean of ${column}${adjusted}`, r === 0 ? wording : {}) },
        series: [
          ...sides.map(({ fit }, s) => ({
            name: s === 0 ? "Fit below" : "Fit above",
            points: placed(fit),
          })),
          {
            name: "Binned means",
            style: "points",
            muted: true,
            points: placed(sides.flatMap(({ bins }) => bins)),
          },
        ],
        rules: [{ x: origin, label: "Cutoff" }],
      },
    };
  });
}

function bandwidths(result: DiscontinuityResult, wording: Wording): Figure[] {
  const {
    estimates: [headline],
    diagnostics: { otherBandwidths, bandwidth },
    level,
  } = result;
  const rows = [
    { ...headline, bandwidth, muted: false },
    ...otherBandwidths.map((entry) => ({ ...entry, muted: true })),
  ]
    .sort((a, b) => a.bandwidth - b.bandwidth)
    .map((entry) => ({ ...entry, term: `bandwidth ${formatNumber(entry.bandwidth, bandwidth)}` }));
  return [
    intervalsFigure(
      "estimates",
      "The effect, by bandwidth",
      rows,
      level,
      effectAxis(result, wording),
      0,
    ),
  ];
}

function density(result: DiscontinuityResult): Figure[] {
  const { density } = result.diagnostics;
  if (!density) return [];
  const { axis, origin } = runningAxis(result);
  const { edges, heights } = density.histogram;
  const steps = (isAbove: boolean) => {
    const bins = [...heights.keys()].filter((k) => edges[k] >= 0 === isAbove);
    const last = bins[bins.length - 1];
    return [
      ...bins.map((k) => ({ x: origin + edges[k], y: heights[k] })),
      { x: origin + edges[last + 1], y: heights[last] },
    ];
  };
  return [
    {
      name: "density",
      title: "Rows around the cutoff",
      description: `A jump at the cutoff would suggest manipulation: units choose their side. The density test has a p-value of ${formatPValue(density.pValue)}.`,
      chart: {
        kind: "lines",
        x: axis,
        y: { label: "Density" },
        series: [false, true].map((isAbove) => ({
          name: isAbove ? "Above" : "Below",
          style: "step",
          points: steps(isAbove),
        })),
        rules: [{ x: origin, label: "Cutoff" }, { y: 0 }],
      },
    },
  ];
}

export const figures: Figures<DiscontinuityResult> = {
  findings: [binnedMeans, bandwidths],
  checks: [density],
};
