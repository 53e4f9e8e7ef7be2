// The sections of a summary that the survival and longitudinal methods add.

import { counted, list } from "../base/errors.js";
import type { Estimate, Result } from "../engine/result.js";
import { type Block, paragraph, table } from "./blocks.js";
import {
  estimateCells,
  estimateHeader,
  formatInterval,
  formatNumber,
  formatPercent,
  formatPValue,
} from "./format.js";

/** A curve's table shows at most this many times. */
const SHOWN_TIMES = 6;

export const TIME_FINDINGS = [survival, cure, modification];
export const TIME_CHECKS = [curveTargeting, hazards, histories, sequential, otherEstimators];

const spaced = <Entry>(entries: Entry[]) =>
  [...entries.entries()].filter(
    ([k]) => (entries.length - 1 - k) % Math.ceil(entries.length / SHOWN_TIMES) === 0,
  );
const withInterval = ({ estimate, stdError, confLow, confHigh }: Estimate) =>
  `${formatNumber(estimate, 10 * stdError)} (${formatInterval(confLow, confHigh, 10 * stdError)})`;

/** The headline in words. */
export function timeFinding({
  estimates: [{ term, estimate, stdError }],
  settings,
  diagnostics,
}: Result): string | undefined {
  const { event, time, outcome, treatment, horizon } = settings;
  const [size, value] = [Math.abs(estimate), estimate].map((own) => formatNumber(own, stdError));
  const change = (subject: string) =>
    `${estimate < 0 ? "lowers" : "raises"} ${subject} by an estimated ${size}`;
  const [control, treated] = diagnostics.arms?.map(({ level }) => `${treatment} = ${level}`) ?? [];
  if (diagnostics.survival) {
    const subject = term.includes("restricted")
      ? `the mean ${time} free of ${event}, up to ${horizon},`
      : `the chance of being free of ${event} at ${horizon}`;
    return `Compared with ${control}, ${treated} ${change(subject)}`;
  }
  if (diagnostics.hazards)
    return `Compared with ${control}, ${treated} ${change(`the rate of ${event}`)} for each unit of ${time}`;
  if (diagnostics.cure) return `The estimated ${term.replace(": ", " for ")} is ${value}`;
  if (diagnostics.modification) {
    const [{ modifier, values }] = diagnostics.modification;
    const place = diagnostics.sequential?.steps[0].byModifier
      ? `Where ${modifier} is ${values[0].at}`
      : `At the mean of ${modifier}`;
    return `${place}, the regime for ${treatment} ${change(`the log odds of ${outcome}`)} against the reference`;
  }
  const [, regime, reference] = term.match(/^effect of (.*) against (.*)$/) ?? [];
  if (diagnostics.panel)
    return `Giving ${treatment} the history ${regime} in place of ${reference} ${change(String(outcome))}`;
}

function survival({ diagnostics: { survival }, settings, level }: Result): Block[] {
  if (!survival) return [];
  const { arms, difference } = survival;
  const names = arms.map((arm) => `${settings.treatment} = ${arm.level}`);
  const lines = spaced(difference).map(([k, own]) => [
    formatNumber(own.at, difference[difference.length - 1].at),
    ...arms.map(
      ({ points, atRisk }) => `${points[k].estimate.toFixed(3)} [${formatNumber(atRisk[k], 100)}]`,
    ),
    formatNumber(own.estimate, 0.1),
    formatInterval(own.jointLow, own.jointHigh, 0.1),
  ]);
  const quantiles = arms[0].quantiles.map(({ share }, q) => {
    const each = arms.map(({ quantiles: own }, a) => {
      const { time } = own[q];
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

function cure({ diagnostics: { cure }, settings }: Result): Block[] {
  if (!cure) return [];
  const { survival, atRisk, counts, landmark, knots } = cure;
  const lines = spaced(atRisk).map(([k, count]) => [
    formatNumber(survival[0].points[k].at),
    formatNumber(count, 100),
    ...survival.map(({ points }) => withInterval(points[k])),
  ]);
  return [
    `The chance of staying free of ${settings.event}, for those free of it at ${formatNumber(landmark)}`,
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
      `There are ${counted(counts.exact, "exact event")}, ${counts.interval} in windows and ${counts.censored} censored; ${counts.late} entered late. The hazard has ${counted(knots.length, "knot")}.`,
    ),
  ];
}

function modification({ diagnostics: { modification }, level }: Result): Block[] {
  if (!modification) return [];
  const [{ modifier, values }] = modification;
  const lines = values.map(({ at, oddsRatio }) =>
    estimateCells(
      `${modifier} = ${typeof at === "number" ? Number(at.toPrecision(4)) : at}`,
      oddsRatio,
    ),
  );
  const tests = modification.map(({ modifier, test, range }) => [
    modifier,
    formatNumber(range.estimate, range.stdError),
    formatPValue(test.pValue),
    formatPValue(test.adjustedPValue),
  ]);
  return [
    "The odds ratio of the regime against the reference",
    ...table([estimateHeader(level), ...lines]),
    "Does it vary?",
    ...table([["", "range of its log", "p-value", "adjusted"], ...tests]),
  ];
}

function curveTargeting({ diagnostics: { survival } }: Result): Block[] {
  if (!survival) return [];
  const { arms } = survival;
  const state = arms.every(({ converged }) => converged) ? "converged in" : "stopped short after";
  const plain = arms.map(({ comparators }) =>
    (comparators["Kaplan-Meier"].at(-1) as number).toFixed(3),
  );
  return paragraph(
    `Targeting ${state} ${arms.map(({ steps }) => steps).join(" and ")} steps. With no adjustment, Kaplan-Meier ends at ${plain.join(" and ")}.`,
  );
}

function hazards({ diagnostics: { hazards } }: Result): Block[] {
  if (!hazards) return [];
  const { events, selected, droppedShare } = hazards;
  const kept = selected
    ? ` The hazard's lasso kept ${selected.length > 0 ? list(selected.map(({ term }) => term)) : "no covariate"}.`
    : "";
  return paragraph(
    `The arms have ${events.join(" and ")} events. ${(100 * droppedShare).toFixed(1)}% of the controls' time has no treated row to compare with.${kept}`,
  );
}

function histories({ diagnostics: { histories } }: Result): Block[] {
  if (!histories) return [];
  const [{ paths, normal, robust }] = histories;
  const lines = paths.flatMap(({ history, periods }) =>
    periods.map((own, t) => [
      `${history.slice(0, t + 1).join(", ")} to period ${own.period}`,
      ...[own.followers, own.effectiveSampleSize].map((count) => formatNumber(count, 100)),
      ...[own.imbalanceBefore, own.imbalanceAfter].map((gap) => gap.toFixed(2)),
    ]),
  );
  const [usual, wide] = [normal, robust].map(({ confLow, confHigh, stdError }) =>
    formatInterval(confLow, confHigh, stdError),
  );
  return [
    "Balancing",
    ...table([["", "followers", "effective", "largest imbalance before", "after"], ...lines]),
    ...paragraph(`The normal interval is ${usual}, and the robust one ${wide}.`),
  ];
}

function sequential({ diagnostics: { sequential } }: Result): Block[] {
  if (!sequential) return [];
  const last = sequential.steps.filter(
    ({ period }, s) => sequential.steps[s + 1]?.period !== period,
  );
  const lines = last.map(({ period, followers, flooredShare }) => [
    String(period),
    ...followers.map((count) => formatNumber(count, 100)),
    `${(100 * flooredShare).toFixed(1)}%`,
  ]);
  return ["Followers", ...table([["period", "reference", "regime", "weights floored"], ...lines])];
}

function otherEstimators({
  diagnostics: { comparators = [], hazards, cure, panel },
  estimates: [{ stdError }],
}: Result): Block[] {
  if (!(hazards || cure || panel) || comparators.length === 0) return [];
  const units = panel
    ? `There are ${counted(panel.units, "unit")} in ${counted(panel.periods.length, "period")}. `
    : "";
  return paragraph(
    `${units}By other estimators, the headline is: ${list(comparators.map(({ estimator, estimate }) => `${estimator} ${formatNumber(estimate, stdError)}`))}.`,
  );
}
