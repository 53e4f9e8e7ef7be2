import { wholePercent } from "../../../base/errors.js";
import { histogramOf } from "../../../view/figures/bins.js";
import { estimateFigures } from "../../../view/figures/estimates.js";
import type { Figure } from "../../../view/figures/figure.js";
import type { Figures } from "../../../view/view.js";
import type { TransportedMediationResult } from "./method.js";

function siteOverlapFigures({ rows }: TransportedMediationResult): Figure[] {
  if (!rows?.source) return [];
  const { edges, values } = histogramOf(rows.source, [0, 1]);
  return [
    {
      name: "overlap",
      title: "Overlap of the sites",
      description: `Each row's estimated probability of being at the source site. Rows near 0 have no counterpart with an outcome; ${wholePercent(values[0])} are in the lowest bin.`,
      chart: {
        kind: "histogram",
        x: { label: "Probability of being at the source", domain: [0, 1] },
        y: { label: "Share of the rows", percent: true },
        edges,
        series: [{ values }],
      },
    },
  ];
}

export const figures: Figures<TransportedMediationResult> = {
  findings: [estimateFigures],
  checks: [siteOverlapFigures],
};
