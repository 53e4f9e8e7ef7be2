// How the results that estimate no effect are shown.

import { counted } from "../base/errors.js";
import { armName } from "../data/variables.js";
import { USUAL_BALANCE } from "../estimation/overlap.js";
import { type Block, paragraph, table } from "../view/blocks.js";
import { formatNumber, formatPValue } from "../view/format.js";
import type { View } from "../view/view.js";
import type { CheckDesignResult } from "./check-design.js";
import type { IndependenceTest, TestGraphResult } from "./test-graph.js";

const MOST_LINES = 25;
const NOTHING_CAUSAL = {
  condition: () => undefined,
  assumptions: () => [],
  needsNoEstimates: true,
};

function verdictOfTests({ estimates, diagnostics: { graphTest } }: TestGraphResult): string {
  if (graphTest.pValue === undefined)
    return "The diagram implies no independence that these columns can test.";
  const tested = counted(estimates.length, "independence");
  if (graphTest.rejected === 0)
    return `The data contradict none of the ${tested} that were tested. That does not prove the diagram: others imply the same, and a weak arrow needs many rows to show.`;
  const [{ first, second }] = estimates;
  return (
    `The data contradict ${graphTest.rejected} of the ${tested} that were tested, so the diagram is probably wrong. ` +
    `The clearest is between ${first} and ${second}: it may lack an arrow between them, or a common cause.`
  );
}

function tests(result: TestGraphResult): Block[] {
  const all = result.estimates as IndependenceTest[];
  const lines = all
    .slice(0, MOST_LINES)
    .map(({ term, estimate, pValue, adjustedPValue, isRejected }) => [
      term,
      estimate.toFixed(3),
      formatPValue(pValue),
      formatPValue(adjustedPValue),
      isRejected ? "rejected" : "",
    ]);
  const which =
    lines.length < all.length ? `: the most doubtful ${lines.length} of ${all.length}` : "";
  if (lines.length === 0) return [];
  const header = ["", "partial correlation", "p-value", "adjusted (Holm)", ""];
  return [`Independences${which}`, ...table([header, ...lines])];
}

/** A result of the first release has no estimand. */
const estimandOf = ({ settings }: CheckDesignResult) => settings.estimand ?? "ATE";

const WORDS = {
  ATE: { overlap: "The arms overlap", weighting: "Inverse probability weighting" },
  ATT: {
    overlap: "The controls overlap the treated",
    weighting: "Weighting the controls by their odds of treatment",
  },
  ATU: {
    overlap: "The treated overlap the controls",
    weighting: "Weighting the treated by their odds of no treatment",
  },
  ATO: { overlap: "Only rows that could be in either arm count", weighting: "Overlap weighting" },
};

function verdictOfDesign(result: CheckDesignResult): string {
  const { diagnostics, warnings } = result;
  const { balance = [], design } = diagnostics;
  const { overlap, weighting } = WORDS[estimandOf(result)];
  const isGrave = warnings.some(({ severity }) => severity === "critical");
  const worst = Math.max(0, ...balance.map(({ after }) => Math.abs(after)));
  const verdict = isGrave
    ? "This design needs a change before any estimate."
    : design.breaks.length > 0
      ? `${overlap}, except in the groups that the warnings name.`
      : `${overlap}.`;
  const balanced =
    worst > USUAL_BALANCE
      ? `${weighting} leaves a difference of ${worst.toFixed(2)} standard deviations, which an outcome model would have to make up.`
      : `${weighting} balances every covariate to within ${USUAL_BALANCE} standard deviations.`;
  return `${verdict} ${balanced} No outcome was read.`;
}

function effectiveSample(result: CheckDesignResult): Block[] {
  const { arms } = result.diagnostics.design;
  const lines = arms.map(({ level, rows, effectiveRows, calibratedRows }) => [
    armName({ name: result.settings.treatment, level }),
    ...[rows, effectiveRows, calibratedRows].flatMap((count) =>
      count === undefined ? [] : formatNumber(count, 100),
    ),
  ]);
  const header = ["", "rows", "after weighting", "with calibrated weights"].slice(
    0,
    lines[0].length,
  );
  return [`Effective sample size, for the ${estimandOf(result)}`, ...table([header, ...lines])];
}

const testGraph: View<TestGraphResult> = {
  ...NOTHING_CAUSAL,
  question: "Whether the data agree with the diagram",
  answer: verdictOfTests,
  shownEstimates: () => [],
  findings: [(result) => paragraph(verdictOfTests(result)), tests],
};

const checkDesign: View<CheckDesignResult> = {
  ...NOTHING_CAUSAL,
  question: "Whether the arms of {treatment} can be compared",
  headlines: (result) => [result],
  answer: verdictOfDesign,
  findings: [effectiveSample],
};

export const PLANNING_VIEWS = { testGraph, checkDesign } as unknown as Record<string, View>;
