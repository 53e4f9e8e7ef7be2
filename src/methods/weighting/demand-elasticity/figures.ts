import type { Figures } from "../../../view/view.js";
import { debiasingFigures } from "../shared/figures.js";
import type { DemandElasticityResult } from "./method.js";

export const figures: Figures<DemandElasticityResult> = {
  findings: [debiasingFigures],
};
