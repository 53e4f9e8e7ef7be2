import { estimateFigures } from "../../../view/figures/estimates.js";
import type { Figures } from "../../../view/view.js";
import { effectFigures, groupFigures, targetingFigures } from "../shared/figures.js";
import type { CausalForestResult } from "./method.js";

export const figures: Figures<CausalForestResult> = {
  findings: [effectFigures, estimateFigures, groupFigures, targetingFigures],
};
