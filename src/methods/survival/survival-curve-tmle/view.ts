import type { Estimate } from "../../../stats/estimate.js";
import { assuming, ifUnconfounded, OVERLAP } from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatInterval, formatNumber, formatPercent } from "../../../view/format.js";
import { armContrast, changeInRisk, numberNeeded, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import { spaced, WHEN_UNCONFOUNDED } from "../shared/view.js";
import type { SurvivalCurveTmleResult } from "./method.js";

function namedValue({ settings: { cause, eventValue } }: SurvivalCurveTmleResult): string {
  return (cause ?? eventValue) === undefined ? "" : ` = ${cause ?? eventValue}`;
}

export const eventOf = (result: SurvivalCurveTmleResult) =>
  result.settings.event + namedValue(result);

function survival(result: SurvivalCurveTmleResult): Block[] {
  const {
    diagnostics: { survival, incidence },
    settings,
    level,
  } = result;
  const event = incidence ? "an event" : eventOf(result);
  const { arms, difference } = survival;
  const names = arms.map((arm) => `${settings.treatment} = ${arm.level}`);
  const lines = spaced(difference).map(([k, atTime]) => [
    formatNumber(atTime.at, difference[difference.length - 1].at),
    ...arms.map(
      ({ points, atRisk, numbersAtRisk }) =>
        `${points[k].estimate.toFixed(3)} [${formatNumber(numbersAtRisk?.[k + 1] ?? atRisk[k], 100)}]`,
    ),
    formatNumber(atTime.estimate, 0.1),
    formatInterval(atTime.jointLow, atTime.jointHigh, 0.1),
  ]);
  const quantiles = arms[0].quantiles.map(({ share }, q) => {
    const each = arms.map(({ quantiles: entries }, a) => {
      const { time } = entries[q];
      return time === undefined
        ? `with ${names[a]}, fewer than ${formatPercent(share)} have had ${event} by the horizon`
        : `with ${names[a]}, ${formatPercent(share)} have had ${event} by ${formatNumber(time)}`;
    });
    return `W${each.join("; ").slice(1)}.`;
  });
  return [
    `Survival${incidence ? " free of every cause" : ""} [and the number at risk]`,
    ...table([
      [String(settings.time), ...names, "difference", `${formatPercent(level)} band`],
      ...lines,
    ]),
    ...paragraph(quantiles.join(" ")),
  ];
}

function curveTargeting({
  diagnostics: { survival, incidence },
}: SurvivalCurveTmleResult): Block[] {
  const { arms } = survival;
  const state = arms.every(({ converged }) => converged) ? "converged in" : "did not converge in";
  const curves =
    incidence?.[0].arms.map((arm) => arm.aalenJohansen) ??
    arms.map(({ comparators }) => comparators["Kaplan-Meier"]);
  const plain = curves.map((curve) => (curve.at(-1) as number).toFixed(3));
  return paragraph(
    `Targeting ${state} ${arms.map(({ steps }) => steps).join(" and ")} steps. With no adjustment, ${incidence ? "Aalen-Johansen" : "Kaplan-Meier"} ends at ${plain.join(" and ")}.`,
  );
}

function incidence({ diagnostics, settings, level }: SurvivalCurveTmleResult): Block[] {
  return (diagnostics.incidence ?? []).flatMap(({ cause, arms, difference }) => [
    `Cumulative incidence of ${settings.event} = ${cause}, from ${arms.map(({ events }) => formatNumber(events, 100)).join(" and ")} events`,
    ...table([
      [
        String(settings.time),
        ...arms.map((arm) => `${settings.treatment} = ${arm.level}`),
        "difference",
        `${formatPercent(level)} band`,
      ],
      ...spaced(difference).map(([k, { at, estimate, jointLow, jointHigh }]) => [
        formatNumber(at, difference[difference.length - 1].at),
        ...arms.map(({ points }) => points[k].estimate.toFixed(3)),
        formatNumber(estimate, 0.1),
        formatInterval(jointLow, jointHigh, 0.1),
      ]),
    ]),
  ]);
}

/** The risk by the horizon in each arm, and for a restricted mean also the time gained. */
function answer(result: SurvivalCurveTmleResult): string {
  const { time, horizon } = result.settings;
  const { survival, incidence: [own] = [] } = result.diagnostics;
  const [before, after] = (own ?? survival).arms.map(({ points }) => {
    const { estimate } = points[points.length - 1];
    return own ? estimate : 1 - estimate;
  });
  const gap = result.estimates.find(({ term }) =>
    /^difference in (surv|cumul)/.test(term),
  ) as Estimate;
  const risk = own
    ? gap
    : { ...gap, estimate: -gap.estimate, confLow: -gap.confHigh, confHigh: -gap.confLow };
  const event = eventOf(result);
  const [from, to] = [before, after].map(
    (share) => `${formatNumber(100 * share, Math.min(10, 1000 * gap.stdError))}%`,
  );
  const onRisk = withDoubt(
    () =>
      `${changeInRisk(risk, `the risk of ${event} by ${time} = ${horizon}`)}, from ${from} to ${to}`,
  )({ ...result, estimates: [risk] });
  const [headline] = result.estimates;
  if (!headline.term.includes("restricted"))
    return `${armContrast(result)} ${onRisk}${numberNeeded(risk, event)}`;
  const onTime = withDoubt(
    () =>
      `${armContrast(result)} ${headline.estimate < 0 ? "shortens" : "lengthens"} the average time before ${event} by an estimated ${formatNumber(Math.abs(headline.estimate), headline.stdError)}, in the units of ${time}, within the first ${horizon}`,
  )(result);
  return `${onTime} It ${onRisk}${numberNeeded(risk, event)}`;
}

export const view: View<SurvivalCurveTmleResult> = {
  estimator:
    "targeted maximum likelihood estimation from discrete-time hazards, with inverse probability weights for treatment and censoring (IPTW and IPCW)",
  sources: ["targeting"],
  question: (result) =>
    `Effect of {treatment} on the ${result.diagnostics.incidence ? "cumulative incidence of" : "time until"} {event}${namedValue(result)}`,
  answer,
  condition: ifUnconfounded(),
  assumptions: (result) =>
    assuming([
      WHEN_UNCONFOUNDED,
      OVERLAP,
      "Independent censoring: given {treatment} and the covariates, those who leave follow-up are like those who stay.",
      result.diagnostics.incidence
        ? "The effect is a total one: {treatment} may change this risk by changing that of a competing event."
        : "No competing event, such as death from another cause, ends follow-up. If one does, the risks are too high.",
    ])(result),
  findings: [incidence, survival],
  checks: [curveTargeting],
};
