import { estimateFigures } from "../../../view/figures/estimates.js";
import type { Figures } from "../../../view/view.js";
import { effectFigures, groupFigures, targetingFigures } from "../shared/figures.js";
import type { DrLearnerResult } from "./method.js";

export const figures: Figures<DrLearnerResult> = {
  findings: [effectFigures, estimateFigures, groupFigures, targetingFigures],
};
