// Terms that combine columns, as fixest writes them: "state^year", "state[year]" and "treated:female".

import { attempt, InputError, show } from "../base/errors.js";
import type { NamedTable } from "./table.js";

export interface FixedEffect {
  name: string;
  /** Each combination of their levels gets an intercept. */
  columns: string[];
  /** Each also gets a slope on this column. */
  trend?: string;
}

export function columnsInTerm(text: string): string[] {
  return text
    .split(/[\^[\]:]/)
    .map((part) => part.trim())
    .filter(Boolean);
}

/** All that may name a column in an expression of `where` or `derive`. */
export function wordsInExpression(text: string): string[] {
  const tokens = text.matchAll(/'[^']*'|"[^"]*"|`([^`]+)`|([\p{L}_$][\p{L}\p{M}\p{N}_.$]*)/gu);
  return [...tokens].flatMap(([, quoted, word]) => quoted ?? word ?? []);
}

/** All that may name a column in a diagram. Any other text has none. */
export function wordsInDiagram(text: string): string[] {
  const tokens = text.includes("{")
    ? text.matchAll(/"((?:[^"\\]|\\.)*)"|([\p{L}\p{M}\p{N}_.]+)/gsu)
    : [];
  return [...tokens].map(([, quoted, word]) => word ?? quoted.replace(/\\(["\\])/g, "$1"));
}

/** A column's own name is never taken apart. An effect that one with a trend includes is left out. */
export function fixedEffectsOf(texts: string[], { find }: NamedTable): FixedEffect[] {
  const effects = texts.map((text): FixedEffect => {
    const whole = attempt(() => find(text));
    if (whole !== undefined) return { name: whole, columns: [whole] };
    const [, groups = text, trend] = /^([^[]+)\[([^[\]]+)\]\s*$/.exec(text) ?? [];
    const columns = groups.split("^").map((part) => find(part.trim()));
    return { name: text, columns, ...(trend && { trend: find(trend.trim()) }) };
  });
  return effects.filter((effect, k) => {
    const alike = (other: FixedEffect) => groupsOf(other) === groupsOf(effect);
    if (effects.slice(0, k).some((other) => alike(other) && other.trend === effect.trend)) {
      const message = `${show(effect.name)} is named twice in "fixedEffects". Remove one of them.`;
      throw new InputError("role-conflict", message, { option: "fixedEffects" });
    }
    return effect.trend || !effects.some((other) => alike(other) && other.trend);
  });
}

/** The same for effects that group the rows by the same columns. */
export function groupsOf({ columns }: FixedEffect): string {
  return JSON.stringify(columns.toSorted());
}
