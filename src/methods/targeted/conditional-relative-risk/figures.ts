import { estimateFigures } from "../../../view/figures/estimates.js";
import { type Figure, reachOf } from "../../../view/figures/figure.js";
import { formatNumber, formatPercent } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { ConditionalRelativeRiskResult } from "./method.js";

const MOST_MODIFIERS = 4;

function riskFigures({
  diagnostics: { riskModels = [] },
  settings,
  level,
}: ConditionalRelativeRiskResult): Figure[] {
  if (riskModels.length !== 1) return [];
  const [{ ratios }] = riskModels;
  return [...new Set(ratios.map(({ term }) => term))].slice(0, MOST_MODIFIERS).map((term, k) => {
    const estimates = ratios.filter((each) => each.term === term);
    const modifier = term.slice(term.indexOf(" by ") + 4);
    const ends = [estimates[0], estimates[estimates.length - 1]].map(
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
            style: estimates.length < 3 ? "points" : "line",
            points: estimates.map((each) => ({ x: each.at, y: each.estimate, ...reachOf(each) })),
          },
        ],
        rules: [{ y: 1 }],
      },
    };
  });
}

export const figures: Figures<ConditionalRelativeRiskResult> = {
  findings: [
    riskFigures,
    (result, wording) => estimateFigures(result, wording, { shown: result.diagnostics.joint }),
  ],
};
