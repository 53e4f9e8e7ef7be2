import { estimateFigures } from "../../../view/figures/estimates.js";
import type { Figures } from "../../../view/view.js";
import { sequenceFigures } from "../shared/figures.js";
import type { OnlineAteResult } from "./method.js";

export const figures: Figures<OnlineAteResult> = {
  findings: [sequenceFigures, estimateFigures],
};
