import { estimateFigures } from "../../../view/figures/estimates.js";
import type { Figures } from "../../../view/view.js";
import { lossFigures, mapFigures } from "../shared/figures.js";
import type { SpatiotemporalGcompResult } from "./method.js";

export const figures: Figures<SpatiotemporalGcompResult> = {
  findings: [mapFigures, estimateFigures],
  checks: [lossFigures],
};
