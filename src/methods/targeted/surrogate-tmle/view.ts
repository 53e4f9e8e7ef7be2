import { counted, wholePercent } from "../../../base/errors.js";
import { assuming, ifUnconfounded } from "../../../view/assumptions.js";
import { type Block, paragraph } from "../../../view/blocks.js";
import { formatNumber } from "../../../view/format.js";
import { changeIn, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { inverseWeights, targeting } from "../shared/view.js";
import type { SurrogateTmleResult } from "./method.js";

function censoring({
  diagnostics: { censoring },
  estimates: [{ stdError }],
  n,
}: SurrogateTmleResult): Block[] {
  const { shares, tippingPoints, rowsInWindow } = censoring;
  const [control, treated] = shares.map(wholePercent);
  const window =
    rowsInWindow < n
      ? `The effect is over the ${counted(rowsInWindow, "row")} that could be in either arm. `
      : "";
  const tipping =
    tippingPoints.treated === undefined
      ? ""
      : ` The effect would be zero if the missing treated outcomes differed from their predictions by ${formatNumber(tippingPoints.treated, 10 * stdError)}.`;
  return paragraph(
    `${window}Outcomes are missing for ${control} of the untreated and ${treated} of the treated.${tipping}`,
  );
}

export const view: View<SurrogateTmleResult> = {
  question: "Average effect of {treatment} on {outcome}, helped by {surrogates}",
  answer: withDoubt((result) => `On average, ${result.settings.treatment} ${changeIn(result)}`),
  condition: ifUnconfounded({
    further: ", and with the surrogates they explain whose outcome is missing",
  }),
  assumptions: assuming([
    "Given the covariates and the period, {treatment} is as good as random.",
    "Missing at random: those, {treatment} and {surrogates} explain whose {outcome} is missing.",
  ]),
  findings: [censoring],
  checks: [targeting, inverseWeights],
};
