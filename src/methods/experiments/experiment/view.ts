import { conjoined, counted, list } from "../../../base/errors.js";
import { causalOnlyIf, withRoles } from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatInterval, formatNumber, formatPercent, formatPValue } from "../../../view/format.js";
import { armContrast, changeIn, withDoubt } from "../../../view/sentences.js";
import type { View } from "../../../view/view.js";
import type { ExperimentResult } from "./method.js";
import type { Effect } from "./result.js";

const MOST_SEGMENT_ROWS = 40;
const CORRECTIONS = {
  holm: "Holm's correction",
  benjaminiHochberg: "Benjamini and Hochberg's correction (FDR)",
  simultaneous: "the joint intervals",
  none: "no correction",
};

/** To the place that the interval's width calls for. */
export function formatLift(value: number, { liftLow = 0, liftHigh = value }: Effect): string {
  const text = formatNumber(100 * value, 1000 * (liftHigh - liftLow));
  return `${value > 0 ? "+" : ""}${text}%`;
}

function liftCells(effect: Effect): string[] {
  const { lift, liftLow, liftHigh } = effect;
  if (lift === undefined) return ["", ""];
  return [
    formatLift(lift, effect),
    liftLow === undefined || liftHigh === undefined
      ? "no limits"
      : `${formatLift(liftLow, effect)} to ${formatLift(liftHigh, effect)}`,
  ];
}

function answer(result: ExperimentResult): string {
  const { estimates } = result;
  const [first] = estimates;
  const sentence = withDoubt(
    () =>
      `${armContrast(result)} ${changeIn(result, first.metric)}${first.lift === undefined ? "" : ` (${formatLift(first.lift, first)})`}`,
  )(result);
  const named = (holds: (row: (typeof estimates)[0]) => boolean, lead: string) => {
    const terms = estimates.filter(holds).map(({ term }) => term);
    return terms.length > 0 ? `${lead} ${conjoined(terms, 4)}.` : [];
  };
  const count = (verdict: string) => estimates.filter((row) => row.verdict === verdict).length;
  return [
    sentence,
    estimates.length > 1
      ? `Of ${counted(estimates.length, "comparison")}, ${count("better")} came out better than the control and ${count("worse")} worse.`
      : [],
    named(({ guardrail }) => guardrail === "failed", "The guardrail fails for"),
    named(
      ({ guardrail }) => guardrail === "unclear",
      "Harm beyond the margin is not yet ruled out for",
    ),
  ]
    .flat()
    .join(" ");
}

function lifts({ estimates, settings, level }: ExperimentResult): Block[] {
  const isMany = estimates.length > 1 && settings.correction !== "none";
  const saves = estimates.some(({ varianceSaved }) => varianceSaved !== undefined);
  const rows = estimates.map((row) => [
    row.term,
    ...liftCells(row),
    ...(isMany ? [formatPValue(row.adjustedPValue)] : []),
    row.guardrail ? `guardrail ${row.guardrail}` : row.verdict,
    ...(saves
      ? [row.varianceSaved === undefined ? "" : `${Math.round(100 * row.varianceSaved) + 0}%`]
      : []),
  ]);
  const notes = [
    isMany &&
      `Adjusted p-values and verdicts are by ${CORRECTIONS[settings.correction ?? "holm"]}.`,
    settings.sequential
      ? "Intervals are confidence sequences: they and the p-values hold however often you look."
      : 'Intervals hold for one look, at a size fixed in advance. For sequential testing, set "sequential".',
  ];
  return [
    "Relative to the control",
    ...table([
      [
        "",
        "lift",
        `${formatPercent(level)} interval`,
        ...(isMany ? ["adjusted p"] : []),
        "verdict",
        ...(saves ? ["variance reduction"] : []),
      ],
      ...rows,
    ]),
    ...paragraph(notes.filter(Boolean).join(" "), "  "),
  ];
}

function together({ estimates, level }: ExperimentResult): Block[] {
  const rows = estimates.filter(({ jointLow }) => jointLow !== undefined);
  if (rows.length < 2) return [];
  return [
    "All together",
    ...table([
      ["", `joint ${formatPercent(level)} interval`],
      ...rows.map((row) => [row.term, formatInterval(row.jointLow, row.jointHigh, row.stdError)]),
    ]),
  ];
}

function means({ diagnostics, estimates, settings: { prior }, level }: ExperimentResult): Block[] {
  const rows = diagnostics.means.map(
    ({ term, metric, arm, estimate, stdError, confLow, confHigh }) => {
      const { chanceToWin, expectedLoss } =
        estimates.find((row) => row.metric === metric && row.arm === arm) ?? {};
      const chance =
        chanceToWin === undefined
          ? ""
          : chanceToWin > 0.999
            ? ">99.9%"
            : chanceToWin < 0.001
              ? "<0.1%"
              : `${(100 * chanceToWin).toFixed(1)}%`;
      return [
        term,
        formatNumber(estimate, stdError),
        formatInterval(confLow, confHigh, stdError),
        chance,
        expectedLoss === undefined ? "" : formatNumber(expectedLoss, stdError),
      ];
    },
  );
  const caps = Object.entries(diagnostics.caps ?? {}).map(
    ([metric, cap]) => ` ${metric} stops at ${formatNumber(cap)}.`,
  );
  const stated = prior
    ? `a normal prior on the lift, with mean ${formatPercent(prior.mean ?? 0)} and standard deviation ${formatPercent(prior.sd)}`
    : "a flat prior";
  return [
    "By arm",
    ...table([
      ["", "value", `${formatPercent(level)} interval`, "chance to win", "expected loss"],
      ...rows,
    ]),
    ...paragraph(
      `The chance to beat the control and the expected loss are under ${stated}.${caps.join("")}`,
      "  ",
    ),
  ];
}

function segments({ diagnostics: { segments = [] }, level }: ExperimentResult): Block[] {
  return segments.flatMap(({ segment, estimates, tests }) => {
    const differing = tests
      .filter(({ adjustedPValue }) => adjustedPValue < 1 - level)
      .map(({ metric, arm }) => `${metric} in ${arm}`);
    const least = Math.min(...tests.map(({ adjustedPValue }) => adjustedPValue));
    const verdict =
      differing.length > 0
        ? `The difference is not the same at every level for ${conjoined(differing, 4)}`
        : "The levels differ no more than chance would have them";
    const rows = estimates
      .slice(0, MOST_SEGMENT_ROWS)
      .map((row) => [
        `${row.term}, ${row.level}`,
        formatNumber(row.estimate, row.stdError),
        ...liftCells(row),
      ]);
    return [
      `By ${segment}${estimates.length > rows.length ? ` (the first ${rows.length} of ${estimates.length})` : ""}`,
      ...table([["", "difference", "lift", `${formatPercent(level)} interval`], ...rows]),
      ...(tests.length > 0
        ? paragraph(`${verdict} (smallest adjusted p-value ${formatPValue(least)}).`, "  ")
        : []),
    ];
  });
}

function assignment({
  diagnostics: { sampleRatio, covariateBalance = [] },
}: ExperimentResult): Block[] {
  const sizes = sampleRatio.arms.map(({ arm, units }) => `${formatNumber(units, 100)} in ${arm}`);
  const [worst] = covariateBalance.toSorted((a, b) => a.pValue - b.pValue);
  return paragraph(
    `The units are ${conjoined(sizes, 20)}; the sample ratio mismatch (SRM) check has a p-value of ${formatPValue(sampleRatio.pValue)}.` +
      (worst
        ? ` The least balanced covariate is ${worst.covariate}, by ${formatNumber(worst.difference, 0.1)} standard deviations (p-value ${formatPValue(worst.pValue)}).`
        : ""),
  );
}

export const view: View<ExperimentResult> = {
  estimator: "differences between the randomised arms, with the delta method for ratios and lifts",
  alert: ({ diagnostics }) =>
    diagnostics.sampleRatio.isMismatched
      ? "Sample ratio mismatch (SRM): the arms' sizes do not match the intended split. Find out why before you use anything below."
      : undefined,
  question: ({ estimates }) =>
    `Effect of {treatment} on ${list([...new Set(estimates.map(({ metric }) => metric.replace(/[{}]/g, "")))], 4)}`,
  answer,
  headlines: (result) => [result],
  condition: (result) =>
    withRoles(
      causalOnlyIf(
        `{treatment} was assigned at random, to each ${result.settings.cluster ? "{cluster}" : result.settings.sums ? "unit" : "row"} separately`,
      ),
      result,
    ),
  assumptions(result) {
    const { cluster, sequential } = result.settings;
    return [
      withRoles(
        `{treatment} was assigned at random, to each ${cluster ? "{cluster}" : "unit"} independently, with shares that never changed.`,
        result,
      ),
      "No interference (SUTVA): one unit's arm leaves the others' metrics alone.",
      "Covariates, strata and segments date from before the experiment.",
      ...(sequential ? [] : ["The size of the experiment did not depend on its results."]),
    ];
  },
  findings: [lifts, together, means, segments],
  checks: [assignment],
};
