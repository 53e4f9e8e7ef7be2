import { armName } from "../../../data/variables.js";
import { samplingOf } from "../../../engine/result.js";
import { Bins } from "../../../view/figures/bins.js";
import { estimateFigures } from "../../../view/figures/estimates.js";
import { type Figure, inUnits, type Wording } from "../../../view/figures/figure.js";
import type { Figures } from "../../../view/view.js";
import type { BalancingScoreTmleResult } from "./method.js";

function adjustmentFigures(result: BalancingScoreTmleResult, wording: Wording): Figure[] {
  const {
    diagnostics: { arms = [] },
    settings,
  } = result;
  const rows = (result.rows ?? {}) as Record<string, Float64Array>;
  const score = rows[`propensity:${arms[1]?.level}`];
  if (!score) return [];
  const bins = new Bins(score, samplingOf(result).weights);
  const xs = bins.means(score);
  const nameOf = (level: string | number) => armName({ name: String(settings.treatment), level });
  const series = arms.toReversed().map(({ level }) => ({
    name: nameOf(level),
    points: bins.means(rows[`adjustment:${level}`]).map((y, k) => ({ x: xs[k], y })),
  }));
  if (xs.length < 2) return [];
  return [
    {
      name: "adjustment",
      title: "The adjustment for the propensity score",
      description: `What was added to the fit of ${inUnits(String(settings.outcome), wording)} in each arm. Both stay near zero if that fit was right.`,
      chart: {
        kind: "lines",
        x: { label: `Propensity score for ${nameOf(arms[1].level)}` },
        y: { label: "Adjustment, on the scale of targeting" },
        series,
        rules: [{ y: 0 }],
      },
    },
  ];
}

export const figures: Figures<BalancingScoreTmleResult> = {
  findings: [estimateFigures],
  overlap: [adjustmentFigures],
};
