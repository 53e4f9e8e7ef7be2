import { show } from "../../base/errors.js";
import { countEach } from "../../base/vectors.js";
import { kindOf, tally, tidyCell } from "../../data/interpret.js";

export type Row = readonly unknown[];

/** Stands in the further columns of a merged cell. It is blank in a title, and its value in the data. */
export class Spanned {
  constructor(readonly value: unknown) {}
}

export function isBlank(cell: unknown): boolean {
  if (typeof cell === "string") return cell.trim() === "";
  return cell === null || cell === undefined || cell instanceof Spanned;
}

export const filledCells = (row: Row): unknown[] => row.filter((cell) => !isBlank(cell));

/** How far right the row reaches. */
export const extentOf = (row: Row): number => row.findLastIndex((cell) => !isBlank(cell)) + 1;

export const preview = (row: Row): string =>
  show(Array.from(row.slice(0, extentOf(row)), (cell) => (isBlank(cell) ? "" : cell)).join(", "));

export function tallyOf(cells: Row): ReturnType<typeof tally> {
  return tally(filledCells(cells).map((cell, j) => tidyCell("header", cell, j)));
}

export const isWordy = (cells: Row): boolean => kindOf(tallyOf(cells)) === "label";

/** A number or a date. */
export function isAmount(cell: unknown): boolean {
  const { number, date } = tallyOf([cell]);
  return number + date > 0;
}

/** The commonest value, and of several the largest. */
export function commonest(values: number[]): number {
  return [...countEach(values)].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}
