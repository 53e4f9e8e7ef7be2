import type { Result } from "../../../engine/result.js";
import { armContrast, changeIn, plainEstimate, usualEffect } from "../../../view/sentences.js";

export function outcomeOf({ settings: { outcome, threshold } }: Result): string {
  return threshold === undefined
    ? `${outcome}`
    : `the probability that ${outcome} is at most ${threshold}`;
}

/** Such as "quantile 0.5", if the headline is not about the mean. */
function statisticOf({ estimates: [{ term }] }: Result): string | undefined {
  return term.match(/^(?:effect on|average slope of) (\w+ [^:]+)/)?.[1];
}

function subjectOf(result: Result): string {
  const statistic = statisticOf(result);
  return statistic ? `${statistic} of ${outcomeOf(result)}` : outcomeOf(result);
}

export function armCurveEffect(result: Result): string {
  return `${armContrast(result)} ${changeIn(result, subjectOf(result))}`;
}

export function weightingEffect(result: Result): string {
  const {
    estimates: [{ term }],
    settings,
    diagnostics,
  } = result;
  if (settings.moment) return plainEstimate(result);
  if (term.startsWith("average slope"))
    return `On average, a unit more of ${[settings.treatment].flat()[0]} ${changeIn(result, subjectOf(result))}`;
  return diagnostics.arms && statisticOf(result) ? armCurveEffect(result) : usualEffect(result);
}
