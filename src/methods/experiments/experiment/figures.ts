import { list } from "../../../base/errors.js";
import { intervalsFigure } from "../../../view/figures/estimates.js";
import type { Figure } from "../../../view/figures/figure.js";
import { formatInterval, formatPercent } from "../../../view/format.js";
import type { Figures } from "../../../view/view.js";
import type { ExperimentResult } from "./method.js";
import type { Effect } from "./result.js";
import { formatLift } from "./view.js";

const MOST_ROWS = 100;

function liftFigure(
  name: string,
  title: string,
  all: (Effect & { muted?: boolean })[],
  level: number,
  note = "",
): Figure[] {
  const rows = all.filter(({ lift }) => lift !== undefined).slice(0, MOST_ROWS);
  if (rows.length === 0) return [];
  const lifts = rows.map((row) => `${row.term} ${formatLift(row.lift as number, row)}`);
  const left =
    rows.length < all.length
      ? ` Of ${all.length}, ${rows.length} are shown; a control of zero gives no lift.`
      : "";
  return [
    {
      name,
      title,
      description: `Lifts over the control, with ${formatPercent(level)} intervals: ${list(lifts, 4)}.${note}${left}`,
      chart: {
        kind: "intervals",
        x: { label: "Lift over the control", percent: true },
        reference: 0,
        rows: rows.map(({ term, lift, liftLow, liftHigh, muted }) => ({
          label: term,
          estimate: lift as number,
          low: liftLow,
          high: liftHigh,
          muted,
        })),
      },
    },
  ];
}

function scorecard({ estimates, level }: ExperimentResult): Figure[] {
  const rows = estimates.map((row) => {
    const verdict = row.guardrail ?? row.verdict;
    return {
      ...row,
      term: verdict === "unclear" ? row.term : `${row.term} (${verdict})`,
      muted: verdict === "unclear",
    };
  });
  return liftFigure(
    "scorecard",
    "The scorecard",
    rows,
    level,
    rows.some(({ muted }) => muted) ? " Those in grey have no clear verdict." : "",
  );
}

/** Metrics have units of their own, so only the first is drawn. */
function differences({ estimates, level }: ExperimentResult): Figure[] {
  const [{ metric }] = estimates;
  const rows = estimates.filter((row) => row.metric === metric);
  return [
    intervalsFigure(
      "estimates",
      `The difference in ${metric}`,
      rows,
      level,
      { label: `Effect on ${metric}` },
      0,
    ),
  ];
}

function segments({
  diagnostics: { segments = [] },
  estimates: [{ metric }],
  level,
}: ExperimentResult): Figure[] {
  return segments.flatMap(({ segment, estimates }, k) => {
    const rows = estimates
      .filter((row) => row.metric === metric)
      .map((row) => ({ ...row, term: `${row.arm}, ${row.level}` }));
    return liftFigure(`segments${k > 0 ? k + 1 : ""}`, `${metric}, by ${segment}`, rows, level);
  });
}

function sequence({
  diagnostics: { paths = [] },
  estimates: [{ metric, confLow, confHigh, stdError }],
  settings,
  level,
}: ExperimentResult): Figure[] {
  const own = paths.filter((path) => path.metric === metric && path.looks.length > 1);
  if (own.length === 0) return [];
  const [{ time: first }] = own[0].looks;
  const placeOf = ({ time, units }: (typeof own)[0]["looks"][0]) =>
    typeof time === "string" ? Date.parse(time) : (time ?? units);
  return [
    {
      name: "sequence",
      title: `The difference in ${metric}, as units accrued`,
      description: `The ${formatPercent(level)} confidence sequence holds for all looks together. For the first arm it ends at ${formatInterval(confLow, confHigh, stdError)}.`,
      chart: {
        kind: "lines",
        x:
          first === undefined
            ? { label: "Units", log: true }
            : { label: String(settings.time), time: typeof first === "string" ? "date" : "number" },
        y: { label: `Effect on ${metric}` },
        series: own.map(({ arm, looks }) => ({
          name: String(arm),
          points: looks.map((look) => ({
            x: placeOf(look),
            y: look.estimate,
            low: look.confLow,
            high: look.confHigh,
          })),
        })),
        rules: [{ y: 0 }],
      },
    },
  ];
}

export const figures: Figures<ExperimentResult> = {
  findings: [scorecard, sequence, segments, differences],
};
