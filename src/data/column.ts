import { InputError, rowName, show } from "../base/errors.js";
import { pick, tabulate } from "../base/vectors.js";
import { isMissingText, looksNumeric, parseNumber, parseTruth } from "./cells.js";

export type Level = string | number;

/**
 * A column's values, NaN where missing. With `levels`, each value is a position in that list,
 * which is sorted and holds only levels that occur, so that no coding depends on row order.
 * `values` may be the user's own array: never write to it.
 */
export interface Column {
  name: string;
  values: Float64Array;
  levels?: Level[];
}

export type LabelledColumn = Required<Column>;

/** Numbers where every cell is one, as text or not; labels where the cells are words. */
export function readColumn(name: string, cells: ArrayLike<unknown>): Column {
  if (cells instanceof Float64Array) return { name, values: cells };
  const values = new Float64Array(cells.length);
  let numeric = 0;
  let words = 0;
  let firstUnread = -1;
  for (let i = 0; i < cells.length; i++) {
    const cell = typeof cells[i] === "number" ? (cells[i] as number) : simplify(name, cells, i);
    values[i] = typeof cell === "number" ? cell : parseNumber(cell);
    if (!Number.isNaN(values[i])) numeric++;
    else if (typeof cell === "string") {
      if (firstUnread < 0) firstUnread = i;
      if (looksNumeric(cell)) numeric++;
      else words++;
    }
  }
  if (firstUnread < 0) return { name, values };
  if (words > numeric) return readLabels(name, cells);
  throw new InputError(
    "not-a-number",
    `Column ${show(name)} holds numbers, but ${rowName(firstUnread)} is ` +
      `${show(String(cells[firstUnread]))}. Write plain numbers such as 1234.5 and leave missing ` +
      `cells empty. If these are labels, list the column in the option "categorical".`,
  );
}

/** Every distinct cell is a level, whether or not it looks like a number. */
export function readLabels(name: string, cells: ArrayLike<unknown>): LabelledColumn {
  const labels = Array.from(cells, (cell, i) => {
    const label = typeof cell === "bigint" ? String(cell) : simplify(name, cells, i);
    return typeof label === "string" && String(Number(label)) === label ? Number(label) : label;
  });
  const levels = [...new Set(labels)].filter((label) => !Number.isNaN(label)).sort(compareLevels);
  const positions = new Map(levels.map((level, position) => [level, position]));
  const values = tabulate(labels.length, (i) => positions.get(labels[i]) ?? Number.NaN);
  return { name, values, levels };
}

/** A cell as a number, NaN if it is missing, or as trimmed text. */
function simplify(name: string, cells: ArrayLike<unknown>, row: number): Level {
  const cell = cells[row];
  if (cell === null || cell === undefined) return Number.NaN;
  if (typeof cell === "string") {
    const text = cell.trim();
    return isMissingText(text) ? Number.NaN : text;
  }
  if (typeof cell === "boolean") return String(cell);
  if (typeof cell === "number" || typeof cell === "bigint" || cell instanceof Date) {
    return Number(cell);
  }
  throw new InputError(
    "bad-cell",
    `Column ${show(name)} has ${show(cell)} in ${rowName(row)}. ` +
      "Cells must be numbers, strings, booleans, dates or null.",
  );
}

/** Numbers first; text by code unit, since collation differs between runtimes. */
function compareLevels(a: Level, b: Level): number {
  if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
  return a < b ? -1 : a > b ? 1 : 0;
}

export function asLabels(column: Column): LabelledColumn {
  const { name, values, levels } = column;
  return levels ? { name, values, levels } : readLabels(name, values);
}

/** A column of yes and no, or true and false, as 1 and 0. Any other comes back unchanged. */
export function withTruthAsNumbers(column: Column): Column {
  const truths = column.levels?.map((level) => parseTruth(String(level)));
  if (!truths || truths.some(Number.isNaN)) return column;
  return { name: column.name, values: column.values.map((code) => truths[code] ?? Number.NaN) };
}

export function selectRows(column: Column, rows: Int32Array): Column {
  if (rows.length === column.values.length) return column;
  const { name, levels } = column;
  const values = pick(column.values, rows);
  if (!levels) return { name, values };
  const present = new Set(values);
  const kept = [...levels.keys()].filter((code) => present.has(code));
  const positions = new Map(kept.map((code, position) => [code, position]));
  return {
    name,
    values: values.map((code) => positions.get(code) ?? Number.NaN),
    levels: kept.map((code) => levels[code]),
  };
}

export function countLevels({ values, levels }: LabelledColumn): number[] {
  const counts = levels.map(() => 0);
  for (const code of values) if (!Number.isNaN(code)) counts[code]++;
  return counts;
}
