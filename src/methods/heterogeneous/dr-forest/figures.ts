import { estimateFigures } from "../../../view/figures/estimates.js";
import type { Figures } from "../../../view/view.js";
import { effectFigures, groupFigures, targetingFigures } from "../shared/figures.js";
import type { DrForestResult } from "./method.js";

export const figures: Figures<DrForestResult> = {
  findings: [effectFigures, estimateFigures, groupFigures, targetingFigures],
};
