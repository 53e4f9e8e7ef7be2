import { estimateFigures } from "../../../view/figures/estimates.js";
import { type Figure, inUnits, type Wording } from "../../../view/figures/figure.js";
import { formatInterval, formatPercent } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { ReweightedLikelihoodResult } from "./method.js";

/** Beyond this many thresholds, the statistic would flatten the part that matters. */
const HIGHEST_STATISTIC = 4;

function likelihoodFigures(
  {
    diagnostics: { likelihood },
    estimates: [headline],
    settings,
    level,
  }: ReweightedLikelihoodResult,
  wording: Wording,
): Figure[] {
  const { profile, threshold } = likelihood;
  const points = profile.flatMap(({ at: [x], statistic: y }) =>
    y !== undefined && y <= HIGHEST_STATISTIC * threshold ? { x, y } : [],
  );
  if (points.length < 2) return [];
  const { term, estimate, stdError, confLow, confHigh } = headline;
  const wald = points.map(({ x }) => ({
    x,
    y: ((x - estimate) / stdError) * ((x - estimate) / stdError),
  }));
  return [
    {
      name: "likelihood",
      title: "The likelihood ratio",
      description: `How strongly the data speak against each value of the ${term}. Those under the rule make up the ${formatPercent(level)} interval: ${formatInterval(confLow, confHigh, stdError)}.`,
      chart: {
        kind: "lines",
        x: {
          label: inUnits(
            `${term[0].toUpperCase()}${term.slice(1)}, for ${settings.outcome}`,
            wording,
          ),
        },
        y: { label: "Statistic" },
        series: [
          { name: "likelihood ratio", points },
          { name: "Wald's approximation", points: wald, style: "dashed", muted: true },
        ],
        rules: [{ y: threshold, label: formatPercent(level) }],
      },
    },
  ];
}

export const figures: Figures<ReweightedLikelihoodResult> = {
  findings: [likelihoodFigures, estimateFigures],
};
