import { assuming, ifUnconfounded, OVERLAP } from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatInterval, formatNumber, formatPercent } from "../../../view/format.js";
import { armContrast, changeIn, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { spaced, WHEN_UNCONFOUNDED } from "../shared/view.js";
import type { SurvivalCurveTmleResult } from "./method.js";

function survival({
  diagnostics: { survival },
  settings,
  level,
}: SurvivalCurveTmleResult): Block[] {
  const { arms, difference } = survival;
  const names = arms.map((arm) => `${settings.treatment} = ${arm.level}`);
  const lines = spaced(difference).map(([k, atTime]) => [
    formatNumber(atTime.at, difference[difference.length - 1].at),
    ...arms.map(
      ({ points, atRisk }) => `${points[k].estimate.toFixed(3)} [${formatNumber(atRisk[k], 100)}]`,
    ),
    formatNumber(atTime.estimate, 0.1),
    formatInterval(atTime.jointLow, atTime.jointHigh, 0.1),
  ]);
  const quantiles = arms[0].quantiles.map(({ share }, q) => {
    const each = arms.map(({ quantiles: entries }, a) => {
      const { time } = entries[q];
      return time === undefined
        ? `with ${names[a]}, fewer than ${formatPercent(share)} have had ${settings.event} by the horizon`
        : `with ${names[a]}, ${formatPercent(share)} have had ${settings.event} by ${formatNumber(time)}`;
    });
    return `W${each.join("; ").slice(1)}.`;
  });
  return [
    "Survival [and the number at risk]",
    ...table([
      [String(settings.time), ...names, "difference", `${formatPercent(level)} band`],
      ...lines,
    ]),
    ...paragraph(quantiles.join(" ")),
  ];
}

function curveTargeting({ diagnostics: { survival } }: SurvivalCurveTmleResult): Block[] {
  const { arms } = survival;
  const state = arms.every(({ converged }) => converged) ? "converged in" : "stopped short after";
  const plain = arms.map(({ comparators }) =>
    (comparators["Kaplan-Meier"].at(-1) as number).toFixed(3),
  );
  return paragraph(
    `Targeting ${state} ${arms.map(({ steps }) => steps).join(" and ")} steps. With no adjustment, Kaplan-Meier ends at ${plain.join(" and ")}.`,
  );
}

export const view: View<SurvivalCurveTmleResult> = {
  question: "Effect of {treatment} on the time until {event}",
  answer: withDoubt((result) => {
    const { event, time, horizon } = result.settings;
    const subject = result.estimates[0].term.includes("restricted")
      ? `the mean ${time} free of ${event}, up to ${horizon},`
      : `the chance of being free of ${event} at ${horizon}`;
    return `${armContrast(result)} ${changeIn(result, subject)}`;
  }),
  condition: ifUnconfounded(),
  assumptions: assuming([
    WHEN_UNCONFOUNDED,
    OVERLAP,
    "Given {treatment} and the covariates, those who leave follow-up are like those who stay.",
    "No competing event, such as death from another cause, ends follow-up. If one does, the risks are too high.",
  ]),
  findings: [survival],
  checks: [curveTargeting],
};
