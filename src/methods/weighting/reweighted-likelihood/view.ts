import { counted } from "../../../base/errors.js";
import {
  assuming,
  IGNORABLE,
  ifUnconfounded,
  independentRows,
  withRoles,
} from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatInterval, formatNumber, formatPValue } from "../../../view/format.js";
import { withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { weightingEffect } from "../shared/answers.js";
import { weightings } from "../shared/view.js";
import type { ReweightedLikelihoodResult } from "./method.js";

function ratioTests({ diagnostics: { likelihood } }: ReweightedLikelihoodResult): Block[] {
  if (!likelihood?.tests.length) return [];
  const lines = likelihood.tests.map(({ at, statistic, pValue }) => [
    at.join(", "),
    statistic === undefined ? "infinite" : formatNumber(statistic, 1),
    formatPValue(pValue),
  ]);
  return ["Likelihood-ratio tests", ...table([["value", "statistic", "p-value"], ...lines])];
}

function likelihood({ diagnostics: { likelihood } }: ReweightedLikelihoodResult): Block[] {
  const { terms, correction, surplus } = likelihood;
  const [{ confLow, confHigh, stdError }] = likelihood.wald;
  return paragraph(
    `The weights balance ${counted(terms, "term")}. The interval inverts a likelihood ratio${correction === 1 ? "" : `, divided by ${formatNumber(correction)}`}; ` +
      `Wald's is ${formatInterval(confLow, confHigh, stdError)}.${surplus ? ` The overidentification test has a p-value of ${formatPValue(surplus.pValue)}.` : ""}`,
  );
}

export const view: View<ReweightedLikelihoodResult> = {
  question: ({ settings, estimates }) =>
    settings.treatment
      ? "Effect of {treatment} on {outcome}"
      : `The ${estimates[0].term} of {outcome}`,
  answer: withDoubt(weightingEffect),
  condition: ifUnconfounded(),
  assumptions: (result) =>
    result.settings.treatment
      ? assuming([
          ...IGNORABLE,
          "The basis is rich enough to describe how {outcome} follows the covariates, or how the weights should.",
        ])(result)
      : [
          withRoles("Missing at random: the covariates explain which rows lack {outcome}.", result),
          independentRows(result),
        ],
  findings: [ratioTests],
  checks: [likelihood, weightings],
};
