// The controls behind `where` and `derive`.

import { levelText, nameText } from "../../data/expressions/quoting.js";
import { fold } from "../../data/names.js";
import { wordsInExpression } from "../../data/terms.js";
import type { Filter, Pair } from "../../project/project.js";

export const OPERATORS: Record<string, string> = {
  "==": "is",
  "!=": "is not",
  "<": "is below",
  "<=": "is at most",
  ">": "is above",
  ">=": "is at least",
  missing: "is missing",
  "not missing": "is not missing",
};

/** Empty until the filter is complete. A numeral with a leading zero is a label. */
export function conditionOf(filter: Filter): string {
  if ("expression" in filter) return filter.expression.trim();
  const { column, operator } = filter;
  const value = filter.value.trim();
  if (column && operator.endsWith("missing")) return `${operator}(${nameText(column)})`;
  if (!column || !value) return "";
  const isNumber =
    /^-?(0|[1-9]\d*)?(\.\d+)?(e-?\d+)?$/.test(value) && Number.isFinite(Number(value));
  return `${nameText(column)} ${operator} ${levelText(isNumber ? Number(value) : value)}`;
}

export function whereOf(filters: Filter[]): string | undefined {
  const complete = filters.filter(conditionOf);
  const conditions = complete.map((filter) =>
    "expression" in filter && complete.length > 1
      ? `(${conditionOf(filter)})`
      : conditionOf(filter),
  );
  return conditions.join(" and ") || undefined;
}

export function completeDefinitions(derive: Pair[]): Pair[] {
  return derive
    .map(([name, text]): Pair => [name.trim(), text.trim()])
    .filter(([name, text]) => name && text);
}

/** The definitions that these words need, directly or through others. */
export function definitionsFor(derive: Pair[], words: string[]): Pair[] {
  const needed = new Set(words.map(fold));
  return completeDefinitions(derive)
    .toReversed()
    .filter(([name, text]) => {
      if (!needed.has(fold(name))) return false;
      for (const word of wordsInExpression(text)) needed.add(fold(word));
      return true;
    })
    .toReversed();
}
