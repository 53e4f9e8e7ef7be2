// Cells as text, with every digit.

import { annotations } from "../../data/annotations.js";
import { textOf } from "../../data/interpret.js";

export type Cell = string | number | null;

/** Missing values are null, and dates are text. */
export function readerOf(cells: ArrayLike<unknown>): (row: number) => Cell {
  const isDate = annotations.get(cells)?.isDate;
  return (row) => {
    const cell = cells[row] as Cell | Date | undefined;
    if (cell === undefined || Number.isNaN(cell)) return null;
    return cell instanceof Date || (isDate && cell !== null) ? textOf(new Date(cell)) : cell;
  };
}

/** The same, with a numeral as its file wrote it, since the ids 1.1 and 1.10 differ. */
export function writtenReaderOf(cells: ArrayLike<unknown>): (row: number) => Cell {
  const [at, spellings] = [readerOf(cells), annotations.get(cells)?.spellings];
  return (row) => {
    const [cell, text = ""] = [at(row), spellings?.textAt(row)];
    return /^[\d.]+$/.test(text) && Number(text) === cell ? text : cell;
  };
}

const collator = new Intl.Collator("en", { numeric: true });

/** Numbers before text, and missing values last. */
export function compareCells(a: Cell, b: Cell): number {
  if (a === null || b === null) return Number(a === null) - Number(b === null);
  if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
  return typeof a === "number" ? a - (b as number) : collator.compare(a, b as string);
}
