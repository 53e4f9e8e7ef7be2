import leven from "leven";
import { counted, list, show, type Warn } from "../base/errors.js";
import { tabulate } from "../base/vectors.js";
import { parseNumber, parseTruth } from "./cells.js";
import { type Column, countLevels, type LabelledColumn, type Level } from "./column.js";
import { fold } from "./names.js";
import { restoreDecimal } from "./precision.js";

/** A label may be a slip for one that is this many times as common. */
const STRAY_RATIO = 10;
/** A misspelling, unlike stray punctuation, is suspected only of a label in this few rows. */
const MISSPELT_ROWS = 2;
/** Shorter words, such as Iran and Iraq, are often one letter apart. */
const SHORTEST_MISSPELT = 5;
const MOST_COMPARED_LEVELS = 1000;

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

/** Signs are kept, since they tell A+ from A-, and so is whatever stands before a digit. */
function withoutPunctuation(key: string): string {
  return key.replace(/(?:[.,;:!?'"`*_ ]|-(?=\p{L}))+(?!\d)/gu, "");
}

function isMisspelling(rare: string, common: string): boolean {
  const [names, other] = [rare, common].map((key) => key.split(" "));
  const differing = [...other.keys()].filter((k) => names[k] !== other[k]);
  if (names.length !== other.length || differing.length !== 1) return false;
  const [word, usual] = [names[differing[0]], other[differing[0]]];
  if (usual.length < SHORTEST_MISSPELT || word[0] !== usual[0] || /\P{L}/u.test(word + usual))
    return false;
  const isTransposed = [...word].sort().join() === [...usual].sort().join();
  return leven(word, usual) <= (isTransposed ? 2 : 1);
}

/** Points at rare labels that are nearly a common one. They stay apart, since only the user knows. */
export function warnOfStrayLabels({ name, values, levels }: Column, warn: Warn): void {
  if (!levels || levels.length > MOST_COMPARED_LEVELS) return;
  const counts = countLevels({ name, values, levels });
  const labels = levels.flatMap((level, code) => {
    const key = spellingKey(level);
    return /\p{L}/u.test(key)
      ? { level, key, bare: withoutPunctuation(key), rows: counts[code] }
      : [];
  });
  const common = labels.filter(({ rows }) => rows >= STRAY_RATIO);
  const strays = labels.flatMap((label) => {
    const usual = common.find(
      ({ key, bare, rows }) =>
        rows >= STRAY_RATIO * label.rows &&
        (bare === label.bare || (label.rows <= MISSPELT_ROWS && isMisspelling(label.key, key))),
    );
    return usual
      ? `${show(label.level)} (${counted(label.rows, "row")}) beside ${show(usual.level)} (${counted(usual.rows, "row")})`
      : [];
  });
  if (strays.length === 0) return;
  const message = `Column ${show(name)} has ${list(strays, 4)}, which count as different labels. If they mean the same, correct the cells.`;
  warn("stray-label", message);
}

export function warnOfEqualIds({ name, levels }: Omit<LabelledColumn, "values">, warn: Warn): void {
  if (levels.every((level) => typeof level === "number")) return;
  const seen = new Map<number, Level>();
  for (const level of levels) {
    const value = parseNumber(String(level));
    if (!(Math.abs(value) <= Number.MAX_SAFE_INTEGER)) continue;
    if (seen.has(value)) {
      const message = `In column ${show(name)}, ${show(String(seen.get(value)))} and ${show(String(level))} count as different ids, though they are equal as numbers. If they are one, write them alike.`;
      warn("ids-equal-as-numbers", message);
      return;
    }
    seen.set(value, level);
  }
}

export function warnOfAlikeIds({ name, levels }: Omit<LabelledColumn, "values">, warn: Warn): void {
  const seen = new Map<string, Level>();
  for (const level of levels) {
    if (typeof level === "number") continue;
    const key = level.toLowerCase();
    if (seen.has(key)) {
      const message = `In column ${show(name)}, ${show(seen.get(key))} and ${show(level)} count as different groups. If they mean the same, correct the cells.`;
      warn("stray-label", message);
      return;
    }
    seen.set(key, level);
  }
}
