import { counted } from "../../../base/errors.js";
import type { Estimate } from "../../../stats/estimate.js";
import { assuming, ifUnconfounded } from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatInterval, formatNumber } from "../../../view/format.js";
import { otherEstimators } from "../../../view/sections.js";
import { headlineValue, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { spaced, WHEN_UNCONFOUNDED } from "../shared/view.js";
import type { SplineCureModelResult } from "./method.js";

const withInterval = ({ estimate, stdError, confLow, confHigh }: Estimate) =>
  `${formatNumber(estimate, 10 * stdError)} (${formatInterval(confLow, confHigh, 10 * stdError)})`;

function cure({ diagnostics: { cure }, settings }: SplineCureModelResult): Block[] {
  const { survival, atRisk, counts, landmark, knots } = cure;
  const lines = spaced(atRisk).map(([k, count]) => [
    formatNumber(survival[0].points[k].at),
    formatNumber(count, 100),
    ...survival.map(({ points }) => withInterval(points[k])),
  ]);
  return [
    `The probability of staying free of ${settings.event}, for those free of it at ${formatNumber(landmark)}`,
    ...table([
      [
        String(settings.time),
        "at risk",
        ...survival.map(({ level }) =>
          level === undefined ? "all" : `${settings.treatment} = ${level}`,
        ),
      ],
      ...lines,
    ]),
    ...paragraph(
      `There are ${counted(counts.exact, "exact event")}, ${counts.interval} interval-censored and ${counts.censored} right-censored; ${counts.late} entered late. The hazard has ${counted(knots.length, "knot")}.`,
    ),
  ];
}

export const view: View<SplineCureModelResult> = {
  question: "The hazard and the risk of {event}",
  answer: withDoubt(
    (result) =>
      `The estimated ${result.estimates[0].term.replace(": ", " for ")} is ${headlineValue(result)}`,
  ),
  condition: ifUnconfounded(),
  assumptions: assuming([
    WHEN_UNCONFOUNDED,
    "Proportional hazards: each covariate multiplies the hazard by the same factor at all times. This is a regression, and is not robust to a wrong model.",
    "Given the covariates, when a row enters and is looked at is unrelated to when its event comes.",
  ]),
  findings: [cure],
  checks: [otherEstimators],
};
