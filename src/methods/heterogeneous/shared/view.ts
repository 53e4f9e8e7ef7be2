import { list, wholePercent } from "../../../base/errors.js";
import type { ResultWith } from "../../../engine/result.js";
import type { ConditionalDiagnostics } from "../../../estimation/conditional/diagnostics.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatNumber, formatPValue } from "../../../view/format.js";

const MOST_MODIFIERS = 4;

export function heterogeneity({
  diagnostics: { heterogeneity },
  estimates: [headline],
}: ResultWith<ConditionalDiagnostics>): Block[] {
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
      ["percentile", ...percentiles.map((percentile) => String(percentile.percent))],
      ["effect", ...percentiles.map(({ effect }) => formatNumber(effect, scale))],
    ]),
    ...(remarks.length > 0 ? paragraph(remarks.join(" "), "  ") : []),
  ];
}
