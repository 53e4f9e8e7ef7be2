import { estimateFigures } from "../../../view/figures/estimates.js";
import type { Figures } from "../../../view/view.js";
import { lossFigures, mapFigures } from "../shared/figures.js";
import type { SpatialDeconfounderResult } from "./method.js";

export const figures: Figures<SpatialDeconfounderResult> = {
  findings: [mapFigures, estimateFigures],
  checks: [lossFigures],
};
