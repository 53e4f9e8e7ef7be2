import { estimateFigures } from "../../../view/figures/estimates.js";
import { effectAxis, type Figure, type Wording } from "../../../view/figures/figure.js";
import { formatInterval, formatPercent } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import { effectFigures, groupFigures, targetingFigures } from "../shared/figures.js";
import type { BLearnerResult } from "./method.js";

function boundFigures(result: BLearnerResult, wording: Wording): Figure[] {
  const {
    diagnostics: { bounds },
    estimates: [headline],
    level,
  } = result;
  const all = [
    {
      oddsRatio: 1,
      lower: headline.estimate,
      upper: headline.estimate,
      confLow: headline.confLow,
      confHigh: headline.confHigh,
    },
    ...bounds,
  ];
  const last = all[all.length - 1];
  return [
    {
      name: "bounds",
      title: "Bounds on the average effect",
      description: `The effects that hidden confounding allows, within a ${formatPercent(level)} interval. At an odds ratio of ${last.oddsRatio.toFixed(2)} they run from ${formatInterval(last.lower, last.upper, headline.stdError)}.`,
      chart: {
        kind: "lines",
        x: {
          label: `The most that hidden confounders multiply the odds of ${result.settings.treatment}`,
        },
        y: effectAxis(result, wording),
        series: [
          {
            name: "upper bound",
            points: all.map((entry) => ({
              x: entry.oddsRatio,
              y: entry.upper,
              low: entry.upper,
              high: entry.confHigh,
            })),
          },
          {
            name: "lower bound",
            points: all.map((entry) => ({
              x: entry.oddsRatio,
              y: entry.lower,
              low: entry.confLow,
              high: entry.lower,
            })),
          },
        ],
        rules: [{ y: 0 }],
      },
    },
  ];
}

export const figures: Figures<BLearnerResult> = {
  findings: [
    boundFigures,
    effectFigures,
    (result, wording) => estimateFigures(result, wording, { shown: result.estimates.slice(0, 1) }),
    groupFigures,
    targetingFigures,
  ],
};
