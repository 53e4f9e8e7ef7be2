import { counted } from "../../../base/errors.js";
import { assuming, IGNORABLE, ifUnconfounded } from "../../../view/assumptions.js";
import { type Block, paragraph } from "../../../view/blocks.js";
import { formatNumber } from "../../../view/format.js";
import { effectOn, headlineValue, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { beforeBurnIn } from "../shared/answers.js";
import { percent, sequence } from "../shared/view.js";
import type { OnlineAteResult } from "./method.js";

function stream({ diagnostics: { stream }, estimates: [{ stdError }] }: OnlineAteResult): Block[] {
  const { scoredRows, plugIn, correction = 0, clippedShare } = stream;
  const parts =
    plugIn === undefined
      ? ""
      : ` The outcome model alone gives ${formatNumber(plugIn, stdError)}, and the correction adds ${formatNumber(correction, stdError)}.`;
  return paragraph(
    `Scored ${counted(scoredRows, "row")} after the burn-in, and clipped the propensity score in ${percent(clippedShare)}.${parts}`,
  );
}

export const view: View<OnlineAteResult> = {
  question: "Average effect of {treatment} on {outcome}",
  answer: (result) =>
    beforeBurnIn(result) ??
    withDoubt(() =>
      result.settings.score
        ? `The mean of your score is an estimated ${headlineValue(result)}`
        : `On average, ${result.settings.treatment} ${effectOn(result)}`,
    )(result),
  condition: ifUnconfounded(),
  assumptions: assuming([
    ...IGNORABLE,
    "The rows come in random order, and do not drift.",
    "The models of {treatment} and {outcome} are about right, and have settled by the end of the burn-in.",
  ]),
  findings: [sequence],
  checks: [stream],
  omitsVariance: true,
};
