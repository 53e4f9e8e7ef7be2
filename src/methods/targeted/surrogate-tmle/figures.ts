import { wholePercent } from "../../../base/errors.js";
import { estimateFigures } from "../../../view/figures/estimates.js";
import { effectAxis, type Figure, inUnits, type Wording } from "../../../view/figures/figure.js";
import { formatNumber } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { SurrogateTmleResult } from "./method.js";

/** What the estimate would be if the missing outcomes differed from their predictions. */
function tippingFigures(result: SurrogateTmleResult, wording: Wording): Figure[] {
  const {
    diagnostics: { censoring },
    estimates: [headline],
    settings,
  } = result;
  const y = effectAxis(result, wording);
  const tipping = censoring.tippingPoints.treated;
  if (!tipping) return [];
  const along = (share: number) =>
    [-1.3, 1.3]
      .map((value) => value * Math.abs(tipping))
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

function censoringFigures({ diagnostics: { censoring }, settings }: SurrogateTmleResult): Figure[] {
  if (censoring.cells.length < 2) return [];
  const series = ["untreated", "treated"].map((name, arm) => ({
    name,
    points: censoring.cells
      .filter((cell) => cell.rows[arm] > 0)
      .map((cell) => ({ x: Number(cell.period), y: cell.censored[arm] / cell.rows[arm] })),
  }));
  return [
    {
      name: "censoring",
      title: "Missing outcomes",
      description: `The share of rows with no ${settings.outcome}, by period and arm. At most it is ${wholePercent(Math.max(...series.flatMap(({ points }) => points.map(({ y }) => y))))}.`,
      chart: {
        kind: "lines",
        x: { label: String(settings.time) },
        y: { label: "Share that is missing", percent: true, domain: [0, 1] },
        series: series.toReversed(),
      },
    },
  ];
}

export const figures: Figures<SurrogateTmleResult> = {
  findings: [estimateFigures, tippingFigures],
  checks: [censoringFigures],
};
