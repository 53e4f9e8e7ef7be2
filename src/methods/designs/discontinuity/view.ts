import { counted, list } from "../../../base/errors.js";
import type { Estimate } from "../../../stats/estimate.js";
import {
  causalOnlyIf,
  covariatesOf,
  independentRows,
  withRoles,
} from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { estimateCells, estimateHeader, formatNumber, formatPValue } from "../../../view/format.js";
import { armContrast, changeIn, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import type { DiscontinuityResult } from "./method.js";

const MOST_COVARIATES = 20;

function clause(result: DiscontinuityResult): string {
  const { running, cutoff, treatment } = result.settings;
  if (!treatment)
    return `At ${running} = ${cutoff}, being above the cutoff rather than below it ${changeIn(result)}`;
  const subject = result.diagnostics.comparison
    ? armContrast(result).replace(/^C/, "c")
    : `a unit more of ${treatment}`;
  return `At ${running} = ${cutoff}, among those whose treatment the cutoff decides, ${subject} ${changeIn(result)}`;
}

function estimates(
  title: string,
  { level }: DiscontinuityResult,
  rows: [string, Estimate][],
  scale?: number,
): Block[] {
  if (rows.length === 0) return [];
  return [
    title,
    ...table([
      estimateHeader(level),
      ...rows.map(([label, entry]) => estimateCells(label, entry, scale)),
    ]),
  ];
}

const named = (entries: Estimate[]) =>
  entries.map((entry): [string, Estimate] => [entry.term, entry]);

function bandwidths({ diagnostics, settings }: DiscontinuityResult): Block[] {
  const { bandwidth, biasBandwidth, rowsBelow, rowsAbove, density } = diagnostics;
  const days = typeof diagnostics.cutoff === "string" ? " days" : "";
  return paragraph(
    `The bandwidth is ${formatNumber(bandwidth)}${days}, with ${counted(rowsBelow, "row")} below the cutoff and ${formatNumber(rowsAbove, 100)} above. ` +
      `The first estimate is corrected for its bias, measured within ${formatNumber(biasBandwidth)}${days}; the conventional one is not, so its interval is too narrow. ` +
      (density
        ? `The test for a jump in the density of ${settings.running} has a p-value of ${formatPValue(density.pValue)}.`
        : `${settings.running} has too few values to test its density.`),
  );
}

export const view: View<DiscontinuityResult> = {
  estimator: ({ settings: { running, cutoff, degree, kernel, bandwidth } }) =>
    `local polynomials of degree ${degree} around ${running} = ${cutoff}, with a ${kernel} kernel, ${bandwidth === undefined ? "a bandwidth chosen from the data" : `the bandwidth ${bandwidth}`} and robust bias correction`,
  question: ({ settings }) =>
    `Effect of ${settings.treatment ? "{treatment}" : "passing the cutoff"} on {outcome}, by a ${settings.treatment ? "fuzzy" : "sharp"} discontinuity in {running}`,
  answer: withDoubt(clause),
  headlines: (result) => [result],
  condition: () =>
    causalOnlyIf("nothing else changes at the cutoff, and units cannot choose their side of it"),
  assumptions(result) {
    const covariates = covariatesOf(result);
    const templates = [
      "Continuity: but for the treatment, the mean of {outcome} would pass smoothly through the cutoff: nothing else changes there, and units cannot set their {running} precisely.",
      ...(result.settings.treatment
        ? [
            "Monotonicity and exclusion: the cutoff moves everyone's {treatment} in the same direction, and reaches {outcome} in no other way.",
          ]
        : []),
      "The effect is that at the cutoff. Far from it, it may be another.",
    ];
    return [
      ...templates.map((template) => withRoles(template, result)),
      ...(covariates.length > 0
        ? [`The treatment changed none of the covariates: ${list(covariates, 30)}.`]
        : []),
      independentRows(result),
    ];
  },
  findings: [
    (result) => {
      const { treatmentJump, outcomeJump } = result.diagnostics;
      return estimates(
        "Jumps at the cutoff",
        result,
        named(treatmentJump && outcomeJump ? [treatmentJump, outcomeJump] : []),
      );
    },
  ],
  checks: [
    bandwidths,
    (result) =>
      estimates(
        "At other bandwidths",
        result,
        result.diagnostics.otherBandwidths.map((entry) => [
          formatNumber(entry.bandwidth, result.diagnostics.bandwidth),
          entry,
        ]),
        result.estimates[0].stdError,
      ),
    (result) => {
      const ranked = result.diagnostics.covariateJumps.toSorted(
        (a, b) => (a.pValue ?? 0) - (b.pValue ?? 0),
      );
      return estimates(
        "Jumps in the covariates, which should be zero",
        result,
        named(ranked.slice(0, MOST_COVARIATES)),
      );
    },
  ],
};
