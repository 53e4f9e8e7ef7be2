import type { ResultWith } from "../../../engine/result.js";
import { intervalsFigure } from "../../../view/figures/estimates.js";
import { effectAxis, type Figure, type Wording } from "../../../view/figures/figure.js";
import type { DebiasedDiagnostics } from "./result.js";

export function debiasingFigures(
  result: ResultWith<DebiasedDiagnostics>,
  wording: Wording,
): Figure[] {
  const {
    diagnostics: { debiasing, markets },
    estimates,
    level,
  } = result;
  const rows = debiasing.flatMap(({ plugIn, linear }, k) => {
    const others = Object.entries({ "plug-in": plugIn, [markets ? "logit" : "linear"]: linear });
    return [
      estimates[k],
      ...others.flatMap(([term, estimate]) => (estimate ? { ...estimate, term, muted: true } : [])),
    ];
  });
  const axis = markets ? { label: "Elasticity" } : effectAxis(result, wording);
  return [intervalsFigure("estimates", "Before and after debiasing", rows, level, axis)];
}
