// The figures that say whether to trust an estimate.

import { counted, list } from "../../base/errors.js";
import { sum } from "../../base/vectors.js";
import { armName } from "../../data/variables.js";
import type { Model } from "../../engine/models/model.js";
import type { LearnerReport, Overlap, Result } from "../../engine/result.js";
import { USUAL_BALANCE } from "../../estimation/overlap.js";
import { type Figure, inUnits, type Wording } from "../../view/figures/figure.js";
import { formatNumber } from "../../view/format.js";
import { afterBalancing } from "../diagnostics.js";

const MOST_ROWS = 20;
const MOST_CURVES = 6;

/** The same overlap, told by the chance of the other of two arms. */
function mirrored(overlap: Overlap, level: Overlap["level"]): Overlap {
  const { histogram, minPropensity, maxPropensity } = overlap;
  return {
    ...overlap,
    level,
    minPropensity: 1 - maxPropensity,
    maxPropensity: 1 - minPropensity,
    histogram: histogram && {
      inArm: histogram.others.toReversed(),
      others: histogram.inArm.toReversed(),
    },
  };
}

/** With two arms one figure says it all; with more, each has its own. */
export function overlapFigures(
  { diagnostics: { overlap = [], arms = [] }, settings }: Result,
  role = "instrument",
): Figure[] {
  const name = String(settings[role] ?? settings.treatment);
  const ofTreated = (overlap: Overlap) =>
    arms.length === 2 && overlap.level === arms[0].level
      ? mirrored(overlap, arms[1].level)
      : overlap;
  return (arms.length > 2 ? overlap : overlap.slice(-1).map(ofTreated)).flatMap(
    ({ level, histogram, minPropensity, maxPropensity, rowsWithoutOverlap }, k): Figure[] => {
      if (!histogram) return [];
      const arm = armName({ name, level });
      const other = arms.length === 2 ? arms.find((arm) => arm.level !== level) : undefined;
      const sharesOf = (counts: number[]) => counts.map((count) => count / (sum(counts) || 1));
      return [
        {
          name: k === 0 ? "overlap" : `overlap:${level}`,
          title: arms.length > 2 ? `Overlap for ${arm}` : "Overlap",
          description:
            `The propensity score (the estimated probability of ${arm}), for the rows that have it and, below, for the rest. The two should overlap (positivity). ` +
            `It runs from ${minPropensity.toFixed(3)} to ${maxPropensity.toFixed(3)}${rowsWithoutOverlap > 0 ? `, and there is next to no overlap for ${counted(rowsWithoutOverlap, "row")}` : ""}.`,
          chart: {
            kind: "histogram",
            x: { label: `Propensity score for ${arm}`, domain: [0, 1] },
            y: { label: "Share of the group", percent: true },
            edges: [0, ...histogram.inArm.map((_, bin) => (bin + 1) / histogram.inArm.length)],
            series: [
              { name: arm, values: sharesOf(histogram.inArm) },
              {
                name: other ? armName({ name, level: other.level }) : "the rest",
                values: sharesOf(histogram.others),
              },
            ],
          },
        },
      ];
    },
  );
}

export function balanceFigures(result: Result): Figure[] {
  const { balance = [] } = result.diagnostics;
  if (balance.length === 0) return [];
  const sizeOf = ({ before, after }: (typeof balance)[0]) =>
    Math.max(Math.abs(before), Math.abs(after));
  const shown = balance.toSorted((a, b) => sizeOf(b) - sizeOf(a)).slice(0, MOST_ROWS);
  const worst = balance.reduce((a, b) => (Math.abs(b.after) > Math.abs(a.after) ? b : a));
  return [
    {
      name: "balance",
      title:
        shown.length < balance.length
          ? `Balance: the worst ${shown.length} of ${balance.length}`
          : "Balance",
      description: `The standardised mean difference between the arms in each covariate (a Love plot). Each should be within ${USUAL_BALANCE} of zero ${afterBalancing(result)}. The largest that remains is ${formatNumber(worst.after, 1)}, in ${worst.covariate}.`,
      chart: {
        kind: "dots",
        x: { label: "Standardised mean difference (SMD)" },
        names: [afterBalancing(result), "before"],
        rows: shown.map(({ covariate, before, after }) => ({
          label: covariate,
          values: [after, before],
        })),
        rules: [-USUAL_BALANCE, 0, USUAL_BALANCE],
      },
    },
  ];
}

/** The propensities' curves share one figure, and the regressions' another. */
export function calibrationFigures(
  { diagnostics: { calibration }, settings }: Result,
  wording: Wording,
): Figure[] {
  const curves = calibration?.curves.filter(({ knots }) => knots.length > 0) ?? [];
  const isOutcome = ({ nuisance }: { nuisance: string }) =>
    nuisance === settings.outcome || nuisance.startsWith(`${settings.outcome} | `);
  return [false, true].flatMap((ofOutcome): Figure[] => {
    const current = curves.filter((curve) => isOutcome(curve) === ofOutcome).slice(0, MOST_CURVES);
    if (current.length === 0) return [];
    // The treated arm comes first, and so has one colour in every figure.
    const series = current.toReversed().map(({ nuisance, knots, values }) => ({
      name: nuisance,
      style: "step" as const,
      points: knots.map((x, k) => ({ x, y: values[k] })),
    }));
    const all = current.flatMap(({ knots }) => knots);
    const diagonal = [Math.min(...all), Math.max(...all)].map((x) => ({ x, y: x }));
    const what = ofOutcome
      ? inUnits(String(settings.outcome), wording)
      : settings.functional
        ? "weight"
        : "chance";
    return [
      {
        name: ofOutcome ? "calibration:outcome" : "calibration",
        title: ofOutcome ? `Calibration of ${settings.outcome}` : `Calibration of the ${what}s`,
        description:
          "Each nuisance prediction, against what it became once calibrated. Along the dashed diagonal, a learner needed no correction.",
        chart: {
          kind: "lines",
          x: {
            label: `Learned ${what}${current.length > 1 ? "" : `, for ${current[0].nuisance}`}`,
          },
          y: { label: `Calibrated ${what}` },
          series: [...series, { points: diagonal, style: "dashed", muted: true }],
        },
      },
    ];
  });
}

export function stackingFigures(reports: LearnerReport[] = []): Figure[] {
  const stacks = reports.filter(({ members }) => members.length > 1).slice(0, MOST_ROWS);
  if (stacks.length === 0) return [];
  const names = [
    ...new Set(
      stacks.flatMap(({ members }) =>
        members.filter(({ weight }) => weight !== 0).map(({ learner }) => learner),
      ),
    ),
  ];
  const rows = stacks.map(({ nuisance, members }) => ({
    label: nuisance,
    values: names.map((name) => members.find(({ learner }) => learner === name)?.weight ?? 0),
  }));
  const leaders = rows.map(
    ({ label, values }) => `${names[values.indexOf(Math.max(...values))]} for ${label}`,
  );
  return [
    {
      name: "stacking",
      title: "Stacking weights",
      description: `How each nuisance model's stack (super learner) mixes its learners. The most weight goes to ${list(leaders, 4)}.`,
      chart: { kind: "shares", x: { label: "Weight", percent: true }, names, rows },
    },
  ];
}

export function rocFigures({ diagnostics: { screening }, target }: Model): Figure[] {
  if (!screening?.test) return [];
  const { roc, auc } = screening.test;
  const share = { percent: true, domain: [0, 1] as [number, number] };
  return [
    {
      name: "roc",
      title: `How well ${target} is ranked`,
      description: `The ROC curve on the test rows. Its area (AUC) is ${auc.toFixed(3)}, where chance, the dashed diagonal, has 0.5.`,
      chart: {
        kind: "lines",
        x: { label: "False positive rate", ...share },
        y: { label: "True positive rate", ...share },
        series: [
          { points: roc.map((y, k) => ({ x: k / (roc.length - 1), y })) },
          { style: "dashed", muted: true, points: [0, 1].map((x) => ({ x, y: x })) },
        ],
      },
    },
  ];
}
