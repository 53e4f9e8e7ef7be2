// The sections of a summary that say how an effect varies.

import { counted, grouped, list, wholePercent } from "../base/errors.js";
import type { PolicyNode } from "../engine/conditional/diagnostics.js";
import type { Result } from "../engine/result.js";
import { type Block, paragraph, table } from "./blocks.js";
import { formatInterval, formatNumber, formatPercent, formatPValue } from "./format.js";

const MOST_MODIFIERS = 4;
const MOST_TERMS = 12;

export function heterogeneity({
  diagnostics: { heterogeneity },
  estimates: [headline],
}: Result): Block[] {
  if (!heterogeneity) return [];
  const { percentiles, calibration, splitImportance = [] } = heterogeneity;
  const scale = 10 * headline.stdError;
  const verdict = (pValue: number) =>
    pValue < 0.05
      ? "These differences hold up on held-out rows"
      : "Held-out rows do not confirm these differences, which may be noise";
  const splits = splitImportance
    .slice(0, MOST_MODIFIERS)
    .map(({ feature, share }) => `${feature} (${wholePercent(share)})`);
  const remarks = [
    ...(calibration
      ? [`${verdict(calibration.pValue)} (one-sided p-value ${formatPValue(calibration.pValue)}).`]
      : []),
    ...(splitImportance.length > 1 && (calibration?.pValue ?? 1) < 0.05
      ? [`The splits gain most from ${list(splits)}.`]
      : []),
  ];
  return [
    "Conditional effects over the rows",
    ...table([
      ["percentile", ...percentiles.map((own) => String(own.percent))],
      ["effect", ...percentiles.map(({ effect }) => formatNumber(effect, scale))],
    ]),
    ...(remarks.length > 0 ? paragraph(remarks.join(" "), "  ") : []),
  ];
}

export function bounds({
  diagnostics: { bounds, benchmarks = [] },
  estimates: [{ stdError }],
  level,
}: Result): Block[] {
  if (!bounds) return [];
  const yardsticks = benchmarks.map(
    ({ covariate, percentile95 }) => `${covariate} ${percentile95.toFixed(2)}`,
  );
  return [
    "If hidden confounders multiply the odds of treatment by up to",
    ...table([
      ["", "average effect", `${formatPercent(level)} interval`, "treat", "withhold", "defer"],
      ...bounds.map((own) => [
        own.oddsRatio.toFixed(2),
        formatInterval(own.lower, own.upper, stdError),
        formatInterval(own.confLow, own.confHigh, stdError),
        ...[own.treat, own.withhold, own.defer].map(wholePercent),
      ]),
    ]),
    ...(yardsticks.length > 0
      ? paragraph(
          `In 95% of rows, a measured covariate multiplies them by at most: ${list(yardsticks, 20)}.`,
          "  ",
        )
      : []),
  ];
}

export function correction({ diagnostics: { correction } }: Result): Block[] {
  if (!correction) return [];
  const { observational, observationalRows, experimentRows, coefficients, test } = correction;
  const alone = formatNumber(observational.estimate, observational.stdError);
  const lines = coefficients
    .slice(0, MOST_TERMS)
    .map(({ term, estimate, stdError }) => [
      term,
      formatNumber(estimate, stdError),
      stdError ? formatNumber(stdError) : "",
    ]);
  return [
    ...paragraph(
      `The ${counted(observationalRows, "observational row")} alone suggest ${alone}. The experiment's ${grouped(String(experimentRows))} ` +
        `correct that by this model${test ? ` (p-value ${formatPValue(test.pValue)} against no bias)` : ""}:`,
    ),
    ...table([
      [
        lines.length < coefficients.length
          ? `the first ${lines.length} of ${coefficients.length}`
          : "",
        "coefficient",
        test ? "std. error" : "",
      ],
      ...lines,
    ]),
  ];
}

export function policy({ diagnostics: { policy } }: Result): Block[] {
  if (!policy) return [];
  const leaves = (node: PolicyNode, path: string[]): string[][] => {
    if ("treat" in node) {
      const { treat, rows, effect } = node;
      const measured = effect
        ? [
            formatNumber(effect.estimate, effect.stdError),
            formatInterval(effect.confLow, effect.confHigh, effect.stdError),
          ]
        : ["", ""];
      return [
        [
          path.join(" and ") || "everyone",
          treat ? "treat" : "withhold",
          grouped(String(rows)),
          ...measured,
        ],
      ];
    }
    const threshold = Number(node.threshold.toPrecision(6));
    return [
      ...leaves(node.below, [...path, `${node.modifier} ≤ ${threshold}`]),
      ...leaves(node.above, [...path, `${node.modifier} > ${threshold}`]),
    ];
  };
  return [
    `The rule, from ${counted(policy.searchRows, "row")}; it treats ${wholePercent(policy.shareTreated)}`,
    ...table([["", "", "held-out rows", "effect", "interval"], ...leaves(policy.tree, [])]),
  ];
}
