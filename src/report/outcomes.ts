// The sections of a summary that the methods for many outcomes add. Their results may have no estimates.

import { counted, list, wholePercent } from "../base/errors.js";
import { mean, sum } from "../base/vectors.js";
import type { LearnedScore, SelectionReport } from "../engine/outcomes/diagnostics.js";
import type { Result } from "../engine/result.js";
import { type Block, paragraph, table } from "./blocks.js";
import { formatNumber, formatPValue } from "./format.js";

const MOST_LINES = 15;

export const OUTCOME_FINDINGS = [selected, overSplits, bonferroni, scores];

/** Lets a section or a figure count on a headline. */
export function ifEstimated<Rest extends unknown[], Part>(
  section: (result: Result, ...rest: Rest) => Part[],
): (result: Result, ...rest: Rest) => Part[] {
  return (result, ...rest) => (result.estimates.length > 0 ? section(result, ...rest) : []);
}

/** The answer as a sentence. */
export function outcomeAnswer(result: Result): string | undefined {
  const { selection, scoring } = result.diagnostics;
  const [headline] = result.estimates;
  const { treatment } = result.settings;
  const change =
    headline &&
    `${treatment} ${headline.estimate < 0 ? "lowers" : "raises"} ${headline.term} by an estimated ${formatNumber(Math.abs(headline.estimate), headline.stdError)}`;
  if (selection)
    return `${movedOutcomes(result, selection)}${change ? ` Of the first selected, ${change}.` : ""}`;
  if (!scoring) return undefined;
  if (scoring.status === "abstained")
    return "No score passed the test for confounding, so there is no estimate.";
  if (!headline) return "No units were held out, so there are scores but no estimates.";
  const doubt =
    headline.confLow > 0 || headline.confHigh < 0
      ? ""
      : ", but the interval also allows no effect at all";
  return `On average over the times, ${change}${doubt}.`;
}

function movedOutcomes(
  { diagnostics: { joint = [] }, level }: Result,
  { overSplits, candidates, pValue }: SelectionReport,
): string {
  const tested =
    overSplits ??
    joint.map(({ term, jointPValue = 1 }) => ({ outcome: term, pValue: jointPValue }));
  const moved = tested.filter((own) => own.pValue < 1 - level).map(({ outcome }) => outcome);
  const found =
    moved.length > 0
      ? `there is evidence of an effect on ${list(moved)}`
      : "none shows an effect by itself";
  return `Among ${counted(candidates, "outcome")}, ${found}. The p-value for no effect on any is ${formatPValue(pValue)}.`;
}

function selected({ diagnostics: { selection, joint = [] } }: Result): Block[] {
  if (!selection?.selected) return [];
  const { selectionRows = [], testRows = [], resolutions = [] } = selection;
  const resolution =
    resolutions.length > 1
      ? ` The best resolution was ${resolutions.find(({ chosen }) => chosen)?.name}.`
      : "";
  return paragraph(
    `Selected ${counted(joint.length, "outcome")} on ${counted(sum(selectionRows), "row")}, and kept ${formatNumber(sum(testRows), 100)} for testing.${resolution}`,
  );
}

function overSplits({ diagnostics: { selection }, settings }: Result): Block[] {
  if (!selection?.overSplits?.length) return [];
  const lines = selection.overSplits
    .slice(0, MOST_LINES)
    .map(({ outcome, frequency, pValue }) => [
      outcome,
      wholePercent(frequency),
      formatPValue(pValue),
    ]);
  return [
    `Over ${settings.splits} splits`,
    ...table([["", "selected", "adjusted p-value"], ...lines]),
  ];
}

function bonferroni({ diagnostics: { selection } }: Result): Block[] {
  if (!selection?.bonferroni) return [];
  const cells = selection.bonferroni.map(
    ({ outcome, pValue }) => `${outcome} ${formatPValue(pValue)}`,
  );
  return paragraph(`With no split, Bonferroni's smallest p-values are: ${list(cells)}.`);
}

export function heaviest({ items }: LearnedScore): string {
  const used = items.filter(({ weight }) => weight >= 0.005).sort((a, b) => b.weight - a.weight);
  return list(
    used.map(({ item, weight }) => `${item} ${weight.toFixed(2)}`),
    6,
  );
}

function scores({ diagnostics: { scoring } }: Result): Block[] {
  if (!scoring?.scores.length) return [];
  const { lambda, learningUnits, heldOutUnits } = scoring;
  const lines = scoring.scores.map(({ times }, k) => [
    `score ${k + 1}`,
    mean(times.map(({ correlation }) => correlation)).toFixed(2),
    formatPValue(Math.min(...times.flatMap(({ earlier }) => earlier.map(({ pValue }) => pValue)))),
  ]);
  return [
    heldOutUnits > 0
      ? `The scores, on ${counted(heldOutUnits, "held-out unit")}`
      : "The scores, on the units that they were learned from",
    ...table([["", "partial correlation", "least p-value for confounding"], ...lines]),
    ...scoring.scores.flatMap((own, k) => paragraph(`Score ${k + 1} weighs ${heaviest(own)}.`)),
    ...paragraph(
      `They were learned on ${counted(learningUnits, "unit")}, with a penalty of ${lambda}.`,
    ),
  ];
}
