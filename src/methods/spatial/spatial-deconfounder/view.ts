import { counted, wholePercent } from "../../../base/errors.js";
import { causalAssumptions, ifUnconfounded } from "../../../view/assumptions.js";
import { type Block, paragraph } from "../../../view/blocks.js";
import { formatNumber } from "../../../view/format.js";
import type { View } from "../../../view/view.js";
import { training } from "../shared/view.js";
import type { SpatialDeconfounderResult } from "./method.js";

function deconfounder({
  diagnostics: { deconfounder },
  settings,
}: SpatialDeconfounderResult): Block[] {
  const { sites, trainingSites, validationSites, check, treatmentR2 } = deconfounder;
  return paragraph(
    `Of ${counted(sites, "cell")} with a whole patch, ${trainingSites} trained the encoder and ${validationSites} checked it. The check is ${check.toFixed(2)}, and should be near 0.5. ` +
      `The substitute and the other columns explain ${wholePercent(treatmentR2)} of ${settings.treatment}.`,
  );
}

export const view: View<SpatialDeconfounderResult> = {
  question: "Effect of {treatment} on {outcome}, directly and through neighbours",
  answer: ({ estimates, settings }) => {
    const shown = estimates.map(({ estimate, stdError }) => formatNumber(estimate, stdError));
    const plain = estimates.length / 2;
    const spillover =
      plain > 1
        ? ` The spillover from its neighbours is ${shown[1]}, and ${shown[3]} without.`
        : "";
    return `A cell's own ${settings.treatment} changes its ${settings.outcome} by an estimated ${shown[0]} with the substitute confounder, and ${shown[plain]} without.${spillover}`;
  },
  condition: ifUnconfounded({ beside: "a smooth field" }),
  assumptions: (result) =>
    causalAssumptions(result, [
      "{treatment} reaches {outcome} only within the radius.",
      "Whatever hidden cause drives both changes smoothly over the map, and adds to {outcome}. None acts on one cell alone.",
      "The substitute is made from what the outcome model already sees, so it adds no information. Compare the fits with and without it.",
    ]),
  checks: [deconfounder, training],
};
