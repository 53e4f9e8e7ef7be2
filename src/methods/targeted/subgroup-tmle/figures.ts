import { estimateFigures } from "../../../view/figures/estimates.js";
import type { Figures } from "../../../view/view.js";
import type { SubgroupTmleResult } from "./method.js";

export const figures: Figures<SubgroupTmleResult> = {
  findings: [
    (result, wording) =>
      estimateFigures(result, wording, {
        shown: result.diagnostics.subgroups.map(
          (group) => group[result.settings.contrast as "difference"],
        ),
      }),
  ],
};
