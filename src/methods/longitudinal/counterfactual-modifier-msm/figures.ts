import { estimateFigures, intervalsFigure } from "../../../view/figures/estimates.js";
import type { Figure } from "../../../view/figures/figure.js";
import type { Figures } from "../../../view/view.js";
import type { CounterfactualModifierMsmResult } from "./method.js";

function modificationFigures({
  diagnostics: { modification },
  level,
  settings,
}: CounterfactualModifierMsmResult): Figure[] {
  if (!modification) return [];
  const [{ modifier, values }] = modification;
  const rows = values.map(({ at, oddsRatio }) => ({
    ...oddsRatio,
    term: `${modifier} = ${typeof at === "number" ? Number(at.toPrecision(4)) : at}`,
  }));
  return [
    intervalsFigure(
      "modification",
      `The odds ratio by ${modifier}`,
      rows,
      level,
      { label: `Odds ratio for ${settings.outcome}`, log: true },
      1,
    ),
  ];
}

export const figures: Figures<CounterfactualModifierMsmResult> = {
  findings: [modificationFigures, estimateFigures],
};
