import { counted, list } from "../../../base/errors.js";
import type { Estimate } from "../../../stats/estimate.js";
import {
  causalOnlyIf,
  covariatesOf,
  independentRows,
  withRoles,
} from "../../../view/assumptions.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import {
  estimateCells,
  estimateHeader,
  formatInterval,
  formatNumber,
  formatPercent,
  formatPValue,
} from "../../../view/format.js";
import type { View } from "../../../view/view.js";
import { NO_SPILLOVER, onTheTreated } from "../shared/view.js";
import type { DidResult } from "./method.js";

const MOST_ROWS = 25;

function parallelTrends(result: DidResult): string {
  const covariates = covariatesOf(result);
  const others =
    result.settings.comparison === "notYetTreated"
      ? "units not yet treated"
      : "units never treated";
  return `the treated units' {outcome} would otherwise have changed like that of the ${others}${covariates.length > 0 ? ` with the same ${list(covariates, 10)}` : ""}`;
}

function eventStudy({ estimates: [att, ...all], level }: DidResult): Block[] {
  if (all.length < 2) return [];
  const nearest = all
    .toSorted((a, b) => Math.abs(a.eventTime ?? 0) - Math.abs(b.eventTime ?? 0))
    .slice(0, MOST_ROWS);
  const rows = all
    .filter((entry) => nearest.includes(entry))
    .map((entry) => {
      const { eventTime, stdError, estimate, jointLow, jointHigh } = entry;
      if (stdError === 0 && estimate === 0) return [String(eventTime), "0", "", "", ""];
      return [
        ...estimateCells(String(eventTime), entry, att.stdError).slice(0, 4),
        formatInterval(jointLow, jointHigh, att.stdError),
      ];
    });
  return [
    `Event study, by time since treatment began${all.length > MOST_ROWS ? ` (the nearest ${MOST_ROWS} of ${all.length})` : ""}`,
    ...table([[...estimateHeader(level).slice(0, 4), "uniform band"], ...rows]),
  ];
}

function averages(
  title: string,
  { estimates: [att], level }: DidResult,
  rows: [string, Estimate][],
): Block[] {
  if (rows.length < 2) return [];
  return [
    `${title}${rows.length > MOST_ROWS ? ` (the first ${MOST_ROWS} of ${rows.length})` : ""}`,
    ...table([
      estimateHeader(level),
      ...rows
        .slice(0, MOST_ROWS)
        .map(([label, entry]) => estimateCells(label, entry, att.stdError)),
    ]),
  ];
}

const unitOf = ({ settings }: DidResult) => (settings.id ? "unit" : "row");

function earlierTrends({
  diagnostics: { preTrendTest, trendBounds },
  estimates: [{ stdError }],
  level,
}: DidResult): Block[] {
  if (!preTrendTest || !trendBounds)
    return paragraph(
      "With only one period before treatment, the data cannot show whether the trends were parallel.",
    );
  const { largestPreTrend, bounds, breakdown } = trendBounds;
  const verdict =
    breakdown === 0
      ? "The interval allows no effect even if the trends are parallel."
      : breakdown !== undefined &&
        `The interval allows no effect from ${formatNumber(breakdown, 1)} times that on.`;
  return [
    "Parallel trends",
    ...paragraph(
      `The test of parallel trends before treatment (pre-trends) has a p-value of ${formatPValue(preTrendTest.pValue)}; a large one does not prove them. ` +
        `From one period to the next, the trends then diverged by at most ${formatNumber(largestPreTrend, stdError)}. ${verdict || ""}`.trim(),
      "  ",
    ),
    ...table([
      ["if they later diverge by", "the ATT is within", `${formatPercent(level)} interval`],
      ...bounds.map(({ magnitude, low, high, confLow, confHigh }) => [
        `${magnitude} × that`,
        formatInterval(low, high, stdError),
        formatInterval(confLow, confHigh, stdError),
      ]),
    ]),
  ];
}

function layout(result: DidResult): Block[] {
  const { design, periods, treatedUnits, neverTreatedUnits, byCohort } = result.diagnostics;
  return paragraph(
    `${design[0].toUpperCase()}${design.slice(1)} of ${counted(periods.length, "period")}, with ${counted(treatedUnits, `treated ${unitOf(result)}`)} in ${counted(byCohort.length, "cohort")}, and ${formatNumber(neverTreatedUnits, 100)} never treated.`,
  );
}

export const view: View<DidResult> = {
  estimator: ({ settings }) =>
    `doubly robust effects by cohort and period, against the ${settings.comparison === "notYetTreated" ? "not yet" : "never"} treated`,
  question: ({ settings }) =>
    `Effect of ${settings.treatment ? "{treatment}" : "treatment"} on {outcome}, by difference-in-differences`,
  answer: onTheTreated,
  headlines: (result) => [result],
  shownEstimates: ({ estimates: [att], diagnostics: { twoWayFixedEffects: twoWay } }) => [
    att,
    { ...twoWay, term: `  ${twoWay.term}` },
  ],
  condition: (result) => withRoles(causalOnlyIf(parallelTrends(result)), result),
  assumptions(result) {
    const { anticipation, id } = result.settings;
    return [
      withRoles(
        `Parallel trends: ${parallelTrends(result)}. Earlier periods can cast doubt on this, and cannot prove it.`,
        result,
      ),
      `Treatment has no effect ${anticipation ? `more than ${counted(anticipation, "period")} ` : ""}before it starts.`,
      NO_SPILLOVER,
      ...(id ? [] : ["Each period's rows are a sample of the same population."]),
      independentRows(result),
    ];
  },
  findings: [
    eventStudy,
    (result) =>
      averages(
        "By cohort",
        result,
        result.diagnostics.byCohort.map((entry) => [
          `${entry.term} (${counted(entry.units, unitOf(result))})`,
          entry,
        ]),
      ),
    (result) =>
      result.diagnostics.byCohort.length > 1
        ? averages(
            "By period",
            result,
            result.diagnostics.byPeriod.map((entry) => [entry.term, entry]),
          )
        : [],
  ],
  checks: [earlierTrends, layout],
};
