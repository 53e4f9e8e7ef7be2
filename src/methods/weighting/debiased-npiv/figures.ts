import type { Figures } from "../../../view/view.js";
import { debiasingFigures } from "../shared/figures.js";
import type { DebiasedNpivResult } from "./method.js";

export const figures: Figures<DebiasedNpivResult> = {
  findings: [debiasingFigures],
};
