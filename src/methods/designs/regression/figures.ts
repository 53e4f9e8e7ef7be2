import { intervalsFigure } from "../../../view/figures/estimates.js";
import { effectAxis, type Figure, type Wording } from "../../../view/figures/figure.js";
import type { Figures } from "../../../view/view.js";
import type { RegressionResult } from "./method.js";

/** Covariates have units of their own and no causal reading, so only the treatments and their interactions are drawn. */
function treatments(result: RegressionResult, wording: Wording): Figure[] {
  const {
    estimates,
    diagnostics: { treatmentTerms, ratios },
    settings,
    level,
  } = result;
  const shown = estimates.filter(
    ({ term }) =>
      term.split(" × ").some((part) => treatmentTerms.includes(part)) ||
      treatmentTerms.includes(term),
  );
  const title = shown.length > 1 ? "Estimates" : "The estimate";
  if (!ratios)
    return [intervalsFigure("estimates", title, shown, level, effectAxis(result, wording), 0)];
  const ratio = settings.family === "logit" ? "odds ratio" : "ratio of means";
  if (shown.length > ratios.length)
    return [
      intervalsFigure(
        "estimates",
        title,
        shown,
        level,
        { label: `Log ${ratio} for ${settings.outcome}` },
        0,
      ),
    ];
  return [
    intervalsFigure(
      "estimates",
      title,
      ratios,
      level,
      { label: `The ${ratio} for ${settings.outcome}`, log: true },
      1,
    ),
  ];
}

export const figures: Figures<RegressionResult> = { findings: [treatments] };
