import { grouped } from "../../../base/errors.js";
import type { ResultWith } from "../../../engine/result.js";
import type {
  CalibrationTest,
  ConditionalDiagnostics,
  Heterogeneity,
} from "../../../estimation/conditional/diagnostics.js";
import type { Estimate } from "../../../stats/estimate.js";
import { type Block, paragraph, table } from "../../../view/blocks.js";
import { formatInterval, formatNumber, formatPercent, formatPValue } from "../../../view/format.js";

const MOST_MODIFIERS = 3;
/** Of a category with more levels, only the lowest and the highest are shown. */
const MOST_GROUPS = 6;

export function heterogeneity({
  diagnostics: { heterogeneity },
  estimates,
  level,
}: ResultWith<ConditionalDiagnostics>): Block[] {
  const { otherArms = [] } = heterogeneity;
  return [heterogeneity, ...otherArms].flatMap((found, k) => [
    ...(k > 0 ? [""] : []),
    `Heterogeneity: does the effect differ between rows?${otherArms.length > 0 ? ` ${estimates[k].term}` : ""}`,
    ...differences(found, estimates[k], level),
  ]);
}

function differences(found: Heterogeneity, average: Estimate, level: number): Block[] {
  const { percentiles, calibration, modifiers = [] } = found;
  const pValues = [calibration?.pValue ?? [], modifiers[0]?.pValue ?? []].flat();
  // Either test may show it, so they share the level.
  const pValue = Math.min(1, pValues.length * Math.min(...pValues));
  const differs = pValue < 1 - level;
  const named = differs
    ? modifiers.filter((test) => test.pValue < 1 - level).slice(0, MOST_MODIFIERS)
    : [];
  const rows = named.flatMap(({ groups }) => {
    const sorted = groups.toSorted((a, b) => a.estimate - b.estimate);
    const ends = sorted.toSpliced(MOST_GROUPS / 2, groups.length - MOST_GROUPS);
    return (groups.length > MOST_GROUPS ? ends : groups).map((group) => [
      group.term,
      grouped(String(group.rows)),
      formatNumber(group.estimate, group.stdError),
      formatInterval(group.confLow, group.confHigh, group.stdError),
    ]);
  });
  const verdict =
    pValues.length === 0
      ? "These rows cannot tell, so the predicted effects below may be noise."
      : differs
        ? `Yes (p-value ${formatPValue(pValue)})${named.length > 0 ? "; most clearly between these groups." : ", though no one modifier shows it alone."}`
        : `There is no clear sign that it does (p-value ${formatPValue(pValue)}), so the predicted effects below may differ only by noise.`;
  return [
    ...paragraph(verdict, "  "),
    ...(rows.length > 0
      ? table([["", "rows", "effect", `${formatPercent(level)} interval`], ...rows])
      : []),
    ...paragraph(
      `Predicted effects${differs && calibration ? calibrationOf(calibration) : ":"}`,
      "  ",
    ),
    ...table([
      ["percentile", ...percentiles.map((percentile) => String(percentile.percent))],
      ["effect", ...percentiles.map(({ effect }) => formatNumber(effect, 10 * average.stdError))],
    ]),
  ];
}

/** Continues "Predicted effects". */
function calibrationOf({ slope }: CalibrationTest): string {
  if (!slope) return " do not show these differences:";
  const { estimate, stdError, confLow, confHigh } = slope;
  const factor = (ratio: number) => `about ${Number(ratio.toPrecision(2))} times`;
  let verdict = "vary about as much as the real ones";
  if (confLow <= 0) verdict = "do not clearly follow the real ones";
  else if (confHigh < 1) verdict = `overstate the differences ${factor(1 / estimate)}`;
  else if (confLow > 1) verdict = `understate the differences ${factor(estimate)}`;
  return ` ${verdict}, on held-out rows (calibration slope ${formatNumber(estimate, 10 * stdError)}, ${formatInterval(confLow, confHigh, 10 * stdError)}):`;
}
