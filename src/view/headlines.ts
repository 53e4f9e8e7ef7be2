// With several arms or treatments, a result has several answers.

import type { Comparison } from "../data/sample.js";
import type { Result } from "../engine/result.js";

/** Results saved before `comparison` existed have it only in their arms. */
export function comparisonOf({
  diagnostics: { comparison, arms },
  settings,
}: Result): Comparison | undefined {
  if (comparison || !arms || settings.instrument) return comparison;
  const [control, ...treated] = arms.map(({ level }) => level);
  return { treatment: String(settings.treatment), control, treated };
}

/** The result as it would be with each arm or treatment as the headline. */
export function headlinesOf(result: Result): Result[] {
  const { estimates, diagnostics, settings } = result;
  const comparison = comparisonOf(result);
  const main = estimates.filter(({ term }) => !term.includes(" × "));
  if (Array.isArray(settings.treatment)) {
    const names: string[] = settings.treatment;
    const estimates = main.filter(
      ({ term }) => names.includes(term) || term.startsWith("risk ratio for "),
    );
    return estimates.length > 1
      ? estimates.map((estimate) => ({ ...result, estimates: [estimate] }))
      : [result];
  }
  if (
    !comparison ||
    comparison.treated.length < 2 ||
    settings.policies ||
    main.length < comparison.treated.length
  )
    return [result];
  return comparison.treated.map((level, k) => ({
    ...result,
    estimates: [main[k]],
    diagnostics: {
      ...diagnostics,
      comparison: { ...comparison, treated: [level] },
      arms: diagnostics.arms?.filter((arm) => [comparison.control, level].includes(arm.level)),
    },
  }));
}
