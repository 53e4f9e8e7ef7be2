import { estimateFigures } from "../../../view/figures/estimates.js";
import { type Figure, reachOf, type Series } from "../../../view/figures/figure.js";
import { formatPercent } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { LearnOutcomeScoresResult } from "./method.js";
import { heaviest } from "./view.js";

function scoreFigures({
  diagnostics: { scoring },
  estimates,
  settings,
  level,
}: LearnOutcomeScoresResult): Figure[] {
  const { scores, penalties, lambda } = scoring;
  const names = scores.map((_, k) => `score ${k + 1}`);
  const byTime = estimates.slice(scores.length);
  const figures: Figure[] = [];
  if (scores.length > 0) {
    figures.push({
      name: "weights",
      title: "The items' weights",
      description: `Each score's weights sum to one. The first weighs ${heaviest(scores[0])}.`,
      chart: {
        kind: "dots",
        x: { label: "Weight" },
        names,
        rows: scores[0].items.map(({ item }, j) => ({
          label: item,
          values: scores.map(({ items }) => items[j].weight),
        })),
      },
    });
  }
  if (byTime.length > 0) {
    const series = scores.map(({ times }, k) => ({
      name: names[k],
      points: byTime
        .splice(0, times.length)
        .map((estimate, t) => ({ x: times[t].time, y: estimate.estimate, ...reachOf(estimate) })),
    }));
    figures.push({
      name: "durability",
      title: "The effect over time",
      description: `The effect of ${settings.treatment} on each score, among the held-out units. The bands are ${formatPercent(level)} intervals.`,
      chart: {
        kind: "lines",
        x: { label: String(settings.time) },
        y: { label: "Effect on the score" },
        series,
        rules: [{ y: 0 }],
      },
    });
  }
  const style = penalties.length > 1 ? "line" : "points";
  const curve = (name: string, key: "correlation" | "pValue"): Series => ({
    name,
    style,
    points: penalties.map((penalty) => ({ x: penalty.lambda, y: penalty[key] })),
  });
  figures.push({
    name: "penalties",
    title: "Choosing the penalty",
    description: `Of the penalties whose p-value is above ${settings.threshold}, the one with the strongest correlation is taken. Here ${scoring.status === "accepted" ? `that is ${lambda}` : "none qualifies"}.`,
    chart: {
      kind: "lines",
      x: { label: "Penalty on confounding" },
      y: { label: "Cross-validated" },
      series: [
        curve("correlation with treatment", "correlation"),
        curve("p-value for confounding", "pValue"),
      ],
      rules: [{ y: Number(settings.threshold), label: "threshold" }],
    },
  });
  return figures;
}

export const figures: Figures<LearnOutcomeScoresResult> = {
  findings: [scoreFigures, estimateFigures],
};
