import { list, show, type Warn } from "../base/errors.js";
import { tabulate } from "../base/vectors.js";
import { parseTruth } from "./cells.js";
import { type Column, countLevels, type Level } from "./column.js";
import { fold } from "./names.js";
import { restoreDecimal } from "./precision.js";

/** The same for labels that differ only in letter case, spacing, Unicode form or precision, and for "Yes" and "true". */
export function spellingKey(level: Level): string {
  const isNumber = String(Number(level)) === String(level);
  const folded = fold(String(isNumber ? restoreDecimal(Number(level)) : level));
  return ["false", "true"][parseTruth(folded)] ?? folded;
}

/** Gives each label its commonest spelling. */
export function mergeSpellings(column: Column, warn: Warn): Column {
  const { name, values, levels } = column;
  const keys = levels?.map(spellingKey) ?? [];
  if (!levels || new Set(keys).size === keys.length) return column;
  const counts = countLevels({ name, values, levels });
  const commonest = new Map<string, number>();
  for (const [code, key] of keys.entries()) {
    if (!(counts[code] <= counts[commonest.get(key) ?? -1])) commonest.set(key, code);
  }
  const winners = keys.map((key) => commonest.get(key) as number);
  const changes = winners.flatMap((winner, code) =>
    winner === code ? [] : `${show(levels[code])} as ${show(levels[winner])}`,
  );
  const isTruth = keys.every((key) => !Number.isNaN(parseTruth(key)));
  if (!isTruth)
    warn(
      "spellings-merged",
      `In column ${show(name)}, read ${list(changes, 4)}. If they differ in meaning, rename them.`,
    );
  const kept = [...commonest.values()].sort((a, b) => a - b);
  const positions = new Map(kept.map((code, position) => [code, position]));
  return {
    name,
    values: tabulate(values.length, (i) => positions.get(winners[values[i]]) ?? Number.NaN),
    levels: kept.map((code) => levels[code]),
  };
}
