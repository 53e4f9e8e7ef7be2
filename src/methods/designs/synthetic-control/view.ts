import { conjoined, counted, list } from "../../../base/errors.js";
import {
  causalOnlyIf,
  covariatesOf,
  independentRows,
  withRoles,
} from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatNumber, formatPValue } from "../../../view/format.js";
import type { View } from "../../../view/view.js";
import { NO_SPILLOVER, onTheTreated } from "../shared/view.js";
import type { SyntheticControlResult } from "./method.js";

const MOST_WEIGHTS = 6;
const MOST_COHORTS = 25;
const NAMES = {
  syntheticDid: "synthetic difference-in-differences",
  syntheticControl: "synthetic control",
  did: "difference-in-differences",
};

function counterfactual({ settings: { estimator } }: SyntheticControlResult): string {
  const controls = estimator === "did" ? "the controls' mean" : "the same mix of controls";
  return `the treated units' {outcome} would otherwise have ${estimator === "syntheticControl" ? "gone on matching" : "moved in parallel with"} ${controls}`;
}

function largest(entries: [name: unknown, weight: number][]): string {
  const used = entries.filter(([, weight]) => weight > 0).sort((a, b) => b[1] - a[1]);
  return list(
    used.map(([name, weight]) => `${name} ${weight.toFixed(3)}`),
    MOST_WEIGHTS,
  );
}

function weights({
  diagnostics: { cohorts },
  settings,
  estimates: [{ stdError }],
}: SyntheticControlResult): Block[] {
  if (cohorts.length > 1)
    return [
      "By cohort",
      ...table([
        ["", "units", "estimate", "typical gap before"],
        ...cohorts
          .slice(0, MOST_COHORTS)
          .map(({ start, units, estimate, preTreatmentRmse }) => [
            String(start),
            String(units.length),
            formatNumber(estimate, stdError),
            formatNumber(preTreatmentRmse, stdError),
          ]),
      ]),
    ];
  const [{ start, units, unitWeights, timeWeights, preTreatmentRmse }] = cohorts;
  const sentences = [
    `Treatment starts at ${start}, for ${conjoined(units.map(String), 4)}.`,
    settings.estimator !== "did" &&
      `The controls' (donors') weights are ${largest(unitWeights.map(({ unit, weight }) => [unit, weight]))}.`,
    settings.estimator === "syntheticDid" &&
      `The earlier periods' weights are ${largest(timeWeights.map(({ time, weight }) => [time, weight]))}.`,
    `Before treatment, the typical gap between the two paths is ${formatNumber(preTreatmentRmse, stdError)}.`,
  ];
  return paragraph(sentences.filter(Boolean).join(" "));
}

function placebos({
  diagnostics: { placebo, controlUnits, periods },
}: SyntheticControlResult): Block[] {
  const size = `There are ${counted(controlUnits, "control unit")} and ${counted(periods.length, "period")}.`;
  return paragraph(
    placebo
      ? `${size} The estimate's rank among ${counted(placebo.estimates.length, "placebo")}, in which controls stand in for the treated, gives a p-value of ${formatPValue(placebo.pValue)}.`
      : size,
  );
}

export const view: View<SyntheticControlResult> = {
  estimator: ({ settings }) => NAMES[settings.estimator ?? "syntheticDid"],
  question: ({ settings }) =>
    `Effect of {treatment} on {outcome}, by ${NAMES[settings.estimator ?? "syntheticDid"]}`,
  answer: onTheTreated,
  headlines: (result) => [result],
  condition: (result) => withRoles(causalOnlyIf(counterfactual(result)), result),
  assumptions: (result) => [
    withRoles(
      `Whatever drove the units before treatment still does, so ${counterfactual(result)}. A close fit supports this, and cannot prove it.`,
      result,
    ),
    "No anticipation: treatment has no effect before it starts.",
    NO_SPILLOVER,
    ...(covariatesOf(result).length > 0
      ? [`The treatment changed none of the covariates: ${list(covariatesOf(result), 30)}.`]
      : []),
    ...(result.settings.variance === "placebo"
      ? ["The treated units are as noisy as the controls, which placebo errors need."]
      : []),
    independentRows(result),
  ],
  findings: [weights],
  checks: [placebos],
};
