import { list } from "../../base/errors.js";
import type { Result } from "../../engine/result.js";
import type { JointEstimate } from "../../stats/contrasts.js";
import type { Estimate } from "../../stats/estimate.js";
import { formatInterval, formatNumber, formatPercent } from "../format.js";
import { type Axis, effectAxis, type Figure, inUnits, reachOf, type Wording } from "./figure.js";

const MOST_ROWS = 40;
const TITLES = {
  differences: "Effects",
  ratios: "Ratios",
  means: "Mean outcomes",
  variance: "The variance of the effect",
  shares: "Shares",
  times: "Restricted means",
  gaps: "Risk differences",
};

type Row = Pick<Estimate, "term" | "estimate"> & Partial<JointEstimate> & { muted?: boolean };

export function intervalsFigure(
  name: string,
  title: string,
  all: Row[],
  level: number,
  x: Axis,
  reference?: number,
): Figure {
  const rows = all.slice(0, MOST_ROWS);
  const inWords = ({ term, estimate, stdError, confLow, confHigh }: Row) =>
    `${term} at ${formatNumber(estimate, stdError)}${confLow === undefined || confHigh === undefined ? "" : ` (${formatInterval(confLow, confHigh, stdError ?? 0)})`}`;
  const joint = rows.some((row) => row.jointLow !== undefined)
    ? " The thin lines are simultaneous intervals."
    : "";
  const grey = rows.some(({ muted }) => muted) ? " Those in grey are only for comparison." : "";
  const which =
    rows.length < all.length ? ` The first ${rows.length} of ${all.length} are shown.` : "";
  return {
    name,
    title,
    description: `With ${rows.some((row) => row.stdError !== undefined || row.confLow !== undefined) ? formatPercent(level) : "no"} intervals: ${list(rows.filter(({ muted }) => !muted).map(inWords), 4)}.${joint}${grey}${which}`,
    chart: {
      kind: "intervals",
      x,
      reference,
      rows: rows.map((row) => ({
        label: row.term,
        estimate: row.estimate,
        muted: row.muted,
        ...reachOf(row),
      })),
    },
  };
}

/** Terms in different units cannot share an axis. */
function kindOf({ term, scale }: Estimate): keyof typeof TITLES {
  if (scale) return "ratios";
  if (/^(share with|survival at|cumulative incidence at|risk(: |$))/.test(term)) return "shares";
  if (/^(difference in (survival|cumulative)|risk difference)/.test(term)) return "gaps";
  if (term.startsWith("restricted mean")) return "times";
  if (term.startsWith("variance of")) return "variance";
  return /^(mean(: |$)|(quantile|expectile) [^:]+(: |$)|intercept|log odds( ×|$)|parameter|policy value|functional|average density)/.test(
    term,
  )
    ? "means"
    : "differences";
}

/** The headline's kind is named "estimates", and comes with the other ways of estimating it. */
export function estimateFigures(
  result: Result,
  wording: Wording,
  { shown: estimates = result.estimates, meanLabel = "Mean" } = {},
): Figure[] {
  const { diagnostics, settings, level } = result;
  const { unadjusted = [], calibration, comparators = [] } = diagnostics;
  const [headline] = estimates;
  if (!headline) return [];
  const others: Row[] = [
    ...Object.entries({ unadjusted, uncalibrated: calibration?.uncalibrated ?? [] }).flatMap(
      ([term, estimates]) =>
        estimates.filter((each) => each.term === headline.term).map((each) => ({ ...each, term })),
    ),
    ...comparators
      .filter(({ term }) => !term)
      .map(({ estimator, estimate }) => ({ term: estimator, estimate })),
  ].map((entry) => ({ ...entry, muted: true }));
  const axes = {
    differences: [effectAxis(result, wording), 0],
    ratios: [{ label: `Ratio for ${settings.outcome ?? settings.event}`, log: true }, 1],
    means: [
      {
        label: settings.treatment
          ? inUnits(`${meanLabel} of ${settings.outcome}`, wording)
          : headline.term,
      },
      undefined,
    ],
    variance: [{ label: `Variance of the effect on ${settings.outcome}` }, 0],
    times: [{ label: `Mean ${settings.time} free of ${settings.event}` }, undefined],
    gaps: [{ label: "Difference, as a share of the rows", percent: true }, 0],
    shares: [{ label: "Share of the rows", percent: true }, undefined],
  } as const;
  return [...new Set(estimates.map(kindOf))].map((kind, position) => {
    const rows: Row[] = estimates.filter((each) => kindOf(each) === kind);
    const [x, reference] = axes[kind];
    if (position > 0) return intervalsFigure(kind, TITLES[kind], rows, level, x, reference);
    return intervalsFigure(
      "estimates",
      rows.length > 1 ? "Estimates" : "The estimate",
      rows.toSpliced(1, 0, ...others),
      level,
      x,
      reference,
    );
  });
}
