// What an estimate rests on, in words. There is no default: each view names its own.

import { list } from "../base/errors.js";
import type { Result } from "../engine/result.js";

export const UNCONFOUNDED =
  "No unmeasured confounding: nothing that was left out of the covariates drives both {treatment} and {outcome}. The data cannot check this.";
export const OVERLAP =
  "Overlap (positivity): whatever its covariates, each row could have had another value of {treatment}.";

export const INSTRUMENTED = [
  "Independence: given the covariates, {instrument} is as good as random.",
  "Relevance and exclusion: {instrument} moves {treatment}, and reaches {outcome} in no other way. The data cannot check the second.",
];
export const ONE_SLOPE =
  "Constant effect: a unit of {treatment} has the same effect for everyone. If not, this is an average that favours the rows where it varies most.";
export const SMOOTH_EFFECT =
  "The effect changes smoothly with the modifiers. Intervals for single rows allow for noise, and not for smoothing.";

export const IGNORABLE = [UNCONFOUNDED, OVERLAP];

/** Puts the columns of each {role} in its place. */
export function withRoles(template: string, { settings }: Result): string {
  return template.replace(/{(\w+)}/g, (_, role) =>
    list([settings[role] ?? `the ${role}`].flat() as string[], 4),
  );
}

export function covariatesOf({ settings }: Result): string[] {
  const {
    covariates = [],
    communityCovariates = [],
    baseline = [],
    modifiers = [],
  } = settings as Record<string, string[]>;
  return [...new Set([...covariates, ...communityCovariates, ...baseline, ...modifiers])];
}

/** False for a result that only describes. Some designs say who is treated by a date or a threshold. */
export function hasTreatment({ settings }: Result): boolean {
  return Boolean(settings.treatment ?? settings.firstTreated ?? settings.running);
}

export function causalOnlyIf(condition: string): string {
  return `This is causal only if ${condition}.`;
}

function ignorability(result: Result, assigned: string, beside?: string): string {
  const covariates = covariatesOf(result);
  if (covariates.length === 0) return `${assigned} was assigned at random`;
  return `the covariates (${list(covariates, 10)})${beside ? ` and ${beside}` : ""} hold everything that drives both ${assigned} and the outcome`;
}

/** `beside` is what the method adjusts for besides the covariates, and `further` continues the sentence. */
export function ifUnconfounded({ beside = "", further = "" } = {}) {
  return (result: Result): string | undefined =>
    result.estimates.length > 0
      ? causalOnlyIf(ignorability(result, "treatment", beside) + further)
      : undefined;
}

export function ifInstrumentIsValid(further = "") {
  return (result: Result): string =>
    causalOnlyIf(
      `${ignorability(result, "the instrument")}, and the instrument acts only through treatment${further}`,
    );
}

/** That the covariates came first, and then the method's own. With no treatment, nothing is causal. */
export function causalAssumptions(
  result: Result,
  templates: string[],
  timing = "The treatment changed none of the",
): string[] {
  if (!result.settings.treatment) return [];
  const covariates = covariatesOf(result);
  return [
    covariates.length > 0
      ? `${timing} covariates: ${list(covariates, 30)}.`
      : "There are no covariates, which suits only an experiment.",
    ...templates.map((template) => withRoles(template, result)),
  ];
}

export function independentRows(result: Result): string {
  const grouping = ["cluster", "market", "id"].find((role) => result.settings[role]);
  return grouping
    ? withRoles(`Rows with different {${grouping}} are independent.`, result)
    : "Rows are independent.";
}

/** The causal assumptions, for rows or clusters that are sampled independently. */
export function assuming(templates: string[], timing?: string) {
  return (result: Result): string[] => [
    ...causalAssumptions(result, templates, timing),
    independentRows(result),
  ];
}
