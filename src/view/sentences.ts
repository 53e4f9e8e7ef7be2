// Clauses that the methods' answers are made of. Each speaks of the headline estimate.

import { armName } from "../data/variables.js";
import type { Result } from "../engine/result.js";
import type { Estimate } from "../stats/estimate.js";
import { hasTreatment } from "./assumptions.js";
import type { Wording } from "./figures/figure.js";
import { formatNumber } from "./format.js";

/** The functionals for which zero means no effect. The first two have sentences of their own. */
const CONTRASTS = ["average derivative", "shift effect", "weighted derivative", "policy effect"];

export function headlineValue({ estimates: [{ estimate, stdError }] }: Result): string {
  return formatNumber(estimate, stdError);
}

export function plainEstimate(result: Result): string {
  return `The estimated ${result.estimates[0].term} is ${headlineValue(result)}`;
}

/** Whether the headline is a difference in the chance of an outcome that has two values. */
export function isRiskDifference({
  estimates: [headline],
  diagnostics,
  settings,
}: Result): boolean {
  const isLinear = settings.family === undefined || settings.family === "gaussian";
  return Boolean(diagnostics.outcome?.isBinary && isLinear && headline && !headline.scale);
}

function eventOf({ diagnostics: { outcome }, settings }: Result): string {
  return `${settings.outcome}${outcome?.event === undefined ? "" : ` = ${outcome.event}`}`;
}

export function inPoints(difference: number, stdError: number): string {
  return formatNumber(100 * difference, 1000 * stdError);
}

export function changeInRisk({ estimate, stdError }: Estimate, subject: string): string {
  return `${estimate < 0 ? "lowers" : "raises"} ${subject} by an estimated ${inPoints(Math.abs(estimate), stdError)} percentage points`;
}

/** A further sentence, unless the interval allows no effect, where the number has no finite interval (Altman 1998). */
export function numberNeeded({ estimate, confLow, confHigh }: Estimate, event: string): string {
  if (!(confLow > 0 || confHigh < 0) || Math.abs(estimate) > 1) return "";
  const [count, ...ends] = [estimate, confLow, confHigh].map((value) =>
    Math.ceil(1 / Math.abs(value) - 1e-9),
  );
  return ` The number needed to treat, for one ${estimate < 0 ? "fewer" : "more"} case of ${event}, is ${formatNumber(count, 100)} (${ends
    .sort((a, b) => a - b)
    .map((end) => formatNumber(end, 100))
    .join(" to ")}).`;
}

/** "raises y by an estimated 2". */
export function changeIn(
  result: Result & Wording,
  subject = result.settings.outcome,
  unit = result.unit && subject === result.settings.outcome ? ` ${result.unit}` : "",
): string {
  const [{ estimate, stdError }] = result.estimates;
  if (subject === result.settings.outcome && isRiskDifference(result))
    return changeInRisk(result.estimates[0], `the risk of ${eventOf(result)}`);
  return `${estimate < 0 ? "lowers" : "raises"} ${subject} by an estimated ${formatNumber(Math.abs(estimate), stdError)}${unit}`;
}

/** The same, for a headline that may be a ratio. */
export function effectOn(result: Result, subject = result.settings.outcome): string {
  return result.estimates[0].scale
    ? `multiplies the ${result.diagnostics.outcome?.isBinary && !/odds/.test(result.estimates[0].term) ? `risk of ${eventOf(result)}` : `mean of ${result.settings.outcome}`} by an estimated ${headlineValue(result)}`
    : changeIn(result, subject);
}

/** "Compared with d = 0, d = 1". */
export function armContrast({ diagnostics: { comparison, arms = [] }, settings }: Result): string {
  const levels = comparison
    ? [comparison.control, ...comparison.treated]
    : arms.map(({ level }) => level);
  const [control, treated] = levels.map((level) =>
    armName({ name: String(settings.treatment), level }),
  );
  return `Compared with ${control}, ${treated}`;
}

/** For arms, a dose or a functional. Without `byArms`, two numeric values read as a dose. */
export function usualEffect(
  result: Result,
  { subject = result.settings.outcome, byArms = true } = {},
): string {
  const {
    estimates: [{ term }],
    diagnostics,
    settings,
  } = result;
  const change = effectOn(result, subject);
  if (settings.functional && !CONTRASTS.slice(0, 2).includes(term)) return plainEstimate(result);
  if (diagnostics.comparison || (byArms && diagnostics.arms))
    return `${armContrast(result)} ${change}`;
  if (term === "average derivative")
    return `On average, a unit more of ${settings.treatment} ${change}`;
  if (term === "shift effect") return `Shifting everyone's ${settings.treatment} ${change}`;
  return `A unit more of ${term} ${change}`;
}

/** Makes a sentence of the clause, and says so if the interval of a contrast allows no effect. */
export function withDoubt<Typed extends Result>(
  clause: (result: Typed) => string,
): (result: Typed) => string {
  return (result) => {
    const { moment, functional } = result.settings;
    if (!hasTreatment(result)) return `${plainEstimate(result)}.`;
    const [{ term, confLow, confHigh, scale, pValue }] = result.estimates;
    const none = scale ? 1 : 0;
    const isContrast =
      !term.startsWith("mean: ") && !moment && (!functional || CONTRASTS.includes(term));
    const isDoubtful = isContrast && pValue !== undefined && !(confLow > none || confHigh < none);
    const text = clause(result);
    const comparesArms =
      text.includes("percentage points") &&
      (result.diagnostics.comparison || result.diagnostics.arms);
    const further =
      comparesArms && isRiskDifference(result)
        ? numberNeeded(result.estimates[0], eventOf(result))
        : "";
    return `${text}${isDoubtful ? ", but the interval also allows no effect at all" : ""}.${further}`;
  };
}
