// Decides whether a column's cells are numbers, dates or labels.

import { InputError, rowName, show } from "../base/errors.js";
import { isMissingText } from "./cells.js";
import { readWrittenDate } from "./dates.js";
import { NumberReader, readWritten } from "./numbers.js";

/** A missing cell is NaN. Text is trimmed, and may still be a marker such as "NA". */
export type Cell = string | number | Date;

export function tidyCell(name: string, cell: unknown, row: number): Cell {
  if (typeof cell === "number") return cell;
  if (typeof cell === "string") return cell.trim() || Number.NaN;
  if (cell === null || cell === undefined) return Number.NaN;
  if (typeof cell === "boolean") return String(cell);
  if (typeof cell === "bigint")
    return Number.isSafeInteger(Number(cell)) ? Number(cell) : String(cell);
  if (cell instanceof Date) return Number.isNaN(cell.getTime()) ? Number.NaN : cell;
  throw new InputError(
    "bad-cell",
    `Column ${show(name)} has ${show(cell)} in ${rowName(row)}. Cells must be numbers, strings, booleans, dates or null.`,
    { column: name },
  );
}

export function isMissing(cell: Cell): boolean {
  return typeof cell === "string" ? isMissingText(cell) : Number.isNaN(cell);
}

export type Tally = Record<"number" | "date" | "label", number>;

/** How many cells look like each kind. Each distinct text is examined once. */
export function tally(cells: readonly Cell[]): Tally {
  const counts = { number: 0, date: 0, label: 0 };
  const texts = new Map<string, number>();
  for (const cell of cells) {
    if (typeof cell === "string") texts.set(cell, (texts.get(cell) ?? 0) + 1);
    else if (cell instanceof Date) counts.date++;
    else if (!Number.isNaN(cell)) counts.number++;
  }
  for (const [text, count] of texts) {
    if (isMissingText(text)) continue;
    const hasDigit = /[\p{Nd}\u221e]|inf/iu.test(text);
    counts[
      hasDigit && readWritten(text)
        ? "number"
        : hasDigit && readWrittenDate(text)
          ? "date"
          : "label"
    ] += count;
  }
  return counts;
}

/** Labels need a majority, so that a stray word is an error and never makes a category. */
export function kindOf({ number, date, label }: Tally): keyof Tally {
  if (label > number + date) return "label";
  return date > number ? "date" : "number";
}

export function addCell(reader: NumberReader, cell: Cell): void {
  if (isMissing(cell)) reader.add(Number.NaN);
  else if (typeof cell === "number") reader.add(cell);
  else reader.addText(textOf(cell));
}

export function numberReaderOf(name: string, cells: readonly Cell[]): NumberReader {
  const reader = new NumberReader(name);
  for (const cell of cells) addCell(reader, cell);
  return reader;
}

/** Markers such as "NA" become NaN, as `readDates` wants. */
export function withoutMarkers(cells: readonly Cell[]): Cell[] {
  return cells.map((cell) => (isMissing(cell) ? Number.NaN : cell));
}

export function textOf(cell: Cell): string {
  return cell instanceof Date ? cell.toISOString().replace("T00:00:00.000Z", "") : String(cell);
}
