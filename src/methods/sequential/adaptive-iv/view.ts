import { counted } from "../../../base/errors.js";
import { assuming, causalOnlyIf, INSTRUMENTED } from "../../../view/assumptions.js";
import { type Block, paragraph } from "../../../view/blocks.js";
import { formatNumber } from "../../../view/format.js";
import { effectOn, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { beforeBurnIn } from "../shared/answers.js";
import { percent, sequence } from "../shared/view.js";
import type { AdaptiveIvResult } from "./method.js";

function experiment({
  diagnostics: { experiment },
  estimates: [{ stdError }],
}: AdaptiveIvResult): Block[] {
  const { scoredRows, pending, waitingFor, uptake, plugIn = 0, flooredShare } = experiment;
  const waiting =
    pending > 0
      ? ` The last ${counted(pending, "unit")} will count once unit ${waitingFor} is observed.`
      : "";
  const taken = uptake
    ? ` Uptake is ${percent(uptake.encouraged)} with encouragement, and ${percent(uptake.others)} without.`
    : "";
  return paragraph(
    `Scored ${counted(scoredRows, "unit")} after the burn-in.${waiting}${taken} Compliance was raised to its floor for ${percent(flooredShare)}. The models alone give ${formatNumber(plugIn, stdError)}.`,
  );
}

export const view: View<AdaptiveIvResult> = {
  question: "Average effect of {treatment} on {outcome}, encouraged by {instrument}",
  answer: (result) =>
    beforeBurnIn(result) ??
    withDoubt((result) => `On average, ${result.settings.treatment} ${effectOn(result)}`)(result),
  condition: ({ estimates }) =>
    estimates.length > 0
      ? causalOnlyIf(
          "the instrument was assigned at random, and the instrument acts only through treatment",
        )
      : undefined,
  assumptions: assuming([
    "The rows are in the order of enrolment, and {instrument} was drawn with the probability in {propensity}.",
    INSTRUMENTED[1],
    "Given the covariates, a unit's effect has nothing to do with whether it complies. If it has, this averages the compliers' effects.",
  ]),
  findings: [sequence],
  checks: [experiment],
};
