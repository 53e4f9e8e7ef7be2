import { list } from "../../../base/errors.js";
import { intervalsFigure } from "../../../view/figures/estimates.js";
import { type Figure, inUnits, type Series, type Wording } from "../../../view/figures/figure.js";
import type { Figures } from "../../../view/view.js";
import type { SparseOutcomeEffectsResult } from "./method.js";

const MOST_ROWS = 25;
const MOST_LINES = 6;

function selectionFigures(
  { diagnostics: { selection, joint }, level }: SparseOutcomeEffectsResult,
  wording: Wording,
): Figure[] {
  const { overSplits = [], selected = [] } = selection;
  const figures: Figure[] = joint
    ? [
        intervalsFigure(
          "estimates",
          "Effects on the selected outcomes",
          joint,
          level,
          { label: inUnits("Effect", wording) },
          0,
        ),
      ]
    : [];
  const series = selected.slice(0, MOST_LINES).flatMap(({ outcome, path = [] }): Series[] =>
    path.length > 1
      ? [
          {
            name: outcome,
            points: path.map(({ lambda, coefficient }) => ({ x: lambda, y: coefficient })),
          },
        ]
      : [],
  );
  if (series.length > 0) {
    figures.push({
      name: "path",
      title: "The lasso's path",
      description: `Outcomes enter as the penalty falls, from right to left. The order is ${list(selected.map(({ outcome }) => outcome))}.`,
      chart: {
        kind: "lines",
        x: { label: "Penalty" },
        y: { label: "Coefficient" },
        series,
        rules: [{ y: 0 }],
      },
    });
  }
  if (overSplits.length > 0) {
    const rows = overSplits.toSorted((a, b) => b.frequency - a.frequency).slice(0, MOST_ROWS);
    figures.push({
      name: "frequencies",
      title: "How often each outcome was selected",
      description: `The share of splits that chose each outcome. The most often chosen are ${list(
        rows.map(({ outcome }) => outcome),
        5,
      )}.`,
      chart: {
        kind: "dots",
        x: { label: "Share of splits", percent: true, domain: [0, 1] },
        names: ["selected"],
        rows: rows.map(({ outcome, frequency }) => ({ label: outcome, values: [frequency] })),
      },
    });
  }
  return figures;
}

export const figures: Figures<SparseOutcomeEffectsResult> = {
  findings: [selectionFigures],
};
