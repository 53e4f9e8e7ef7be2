import { counted, list, wholePercent } from "../../../base/errors.js";
import { sum } from "../../../base/vectors.js";
import { assuming, causalOnlyIf } from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatNumber, formatPValue } from "../../../view/format.js";
import { jointIntervals } from "../../../view/sections.js";
import { changeIn } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import type { SparseOutcomeEffectsResult } from "./method.js";
import type { SelectionReport } from "./result.js";

const MOST_LINES = 15;

function movedOutcomes(
  { diagnostics: { joint = [] }, level }: SparseOutcomeEffectsResult,
  { overSplits, candidates, pValue }: SelectionReport,
): string {
  const tested =
    overSplits ??
    joint.map(({ term, jointPValue = 1 }) => ({ outcome: term, pValue: jointPValue }));
  const moved = tested.filter((entry) => entry.pValue < 1 - level).map(({ outcome }) => outcome);
  const found =
    moved.length > 0
      ? `there is evidence of an effect on ${list(moved)}`
      : "none shows an effect by itself";
  return `Among ${counted(candidates, "outcome")}, ${found}. The p-value for no effect on any is ${formatPValue(pValue)}.`;
}

function selected({ diagnostics: { selection, joint = [] } }: SparseOutcomeEffectsResult): Block[] {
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

function overSplits({ diagnostics: { selection }, settings }: SparseOutcomeEffectsResult): Block[] {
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

function bonferroni({ diagnostics: { selection } }: SparseOutcomeEffectsResult): Block[] {
  if (!selection?.bonferroni) return [];
  const cells = selection.bonferroni.map(
    ({ outcome, pValue }) => `${outcome} ${formatPValue(pValue)}`,
  );
  return paragraph(`With no split, Bonferroni's smallest p-values are: ${list(cells)}.`);
}

export const view: View<SparseOutcomeEffectsResult> = {
  question: "Which outcomes {treatment} moves",
  answer: (result) => {
    const [headline] = result.estimates;
    const first = headline
      ? ` Of the first selected, ${result.settings.treatment} ${changeIn(result, headline.term)}.`
      : "";
    return movedOutcomes(result, result.diagnostics.selection) + first;
  },
  condition: () => causalOnlyIf("treatment was assigned at random"),
  assumptions: assuming([
    "{treatment} was assigned at random, with the same probability for every row. Nothing here adjusts for confounding.",
    "An outcome may be selected because it cancels the noise of another. Only its test says that it moved.",
  ]),
  findings: [selected, overSplits, bonferroni, jointIntervals],
  needsNoEstimates: true,
};
