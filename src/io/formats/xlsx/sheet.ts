import { InputError } from "../../../base/errors.js";
import { type Row, Spanned } from "../../grid/rows.js";
import type { Reading } from "../../reading.js";
import { dateOf } from "./dates.js";
import type { Workbook } from "./workbook.js";
import { type Attributes, RichText, visit } from "./xml.js";

/** Every gap of a sheet is filled in, so one stray cell in a far corner could take all the memory. */
const MOST_CELLS_PER_BYTE = 10;
const FREE_CELLS = 5e6;

/** From 0. */
export type Place = [row: number, column: number];

export interface Sheet {
  rows: Row[];
  /** The formulas that have no saved value. */
  unsaved: Place[];
}

function placeOf(reference: string): Place {
  const [, letters, digits] = /^\$?([A-Z]{1,3})\$?([1-9]\d{0,6})$/i.exec(reference) ?? [];
  if (!letters) throw new Error("a cell has no valid address");
  const column = [...letters.toUpperCase()].reduce(
    (total, letter) => 26 * total + letter.charCodeAt(0) - 64,
    0,
  );
  return [Number(digits) - 1, column - 1];
}

/** An error such as #DIV/0! stays text, so that its column is refused and not read in part. */
function cellValue({ t: type = "n", s: style }: Attributes, text: string, book: Workbook): unknown {
  if (text === "") return undefined;
  if (type === "b") return text === "1" || text === "true";
  if (type !== "s" && type !== "n") return text;
  const value = type === "s" ? book.strings[Number(text)] : Number(text);
  if (value === undefined || Number.isNaN(value)) throw new Error("a cell has no valid value");
  return typeof value === "number" && book.areDates[Number(style ?? 0)]
    ? dateOf(value, book.isFrom1904)
    : value;
}

/** Gives each cell of a range the value of its first. */
function fillMerged(
  rows: unknown[][],
  ranges: string[],
  width: number,
  claim: (cells: number) => void,
): void {
  for (const range of ranges) {
    const [first, last = first] = range.split(":");
    const [[top, left], [bottom, right]] = [first, last].map(placeOf);
    const value = rows[top]?.[left];
    if (value === undefined) continue;
    const spanned = new Spanned(value);
    for (const row of rows.slice(top, bottom + 1)) {
      claim(Math.min(right + 1, width) - left);
      row.fill(spanned, left, right + 1)[left] = value;
    }
  }
}

export function readSheet(xml: string, book: Workbook, reading: Reading): Sheet {
  const cells = new Map<number, unknown[]>();
  const [formulas, unsaved]: Place[][] = [[], []];
  const merged: string[] = [];
  const inline = new RichText();
  let [row, column, height, width] = [-1, -1, 0, 0];
  let cell: Attributes = {};
  let stored: string | undefined;
  let [isInValue, isFormula] = [false, false];
  const limitArea = (area: number) => {
    if (area > FREE_CELLS + MOST_CELLS_PER_BYTE * xml.length) {
      const message =
        "A sheet has a cell far beyond its data. Delete the empty rows and columns, or save it as CSV.";
      throw new InputError("limit-exceeded", message, { option: "sheet" });
    }
    reading.limit("cells", area);
  };

  function keepCell(): void {
    const value = cellValue(cell, inline.take() || stored?.trim() || "", book);
    // A formula may also have been saved with empty text as its value.
    const isUnsaved =
      isFormula && value === undefined && !(cell.t === "str" && stored !== undefined);
    if (isFormula) (isUnsaved ? unsaved : formulas).push([row, column]);
    if (value === undefined) return;
    [height, width] = [Math.max(height, row + 1), Math.max(width, column + 1)];
    limitArea(height * width);
    const entries = cells.get(row) ?? [];
    cells.set(row, entries);
    entries[column] = value;
  }

  visit(xml, {
    open(tag, attributes) {
      if (tag === "c") {
        cell = attributes();
        [row, column] = cell.r ? placeOf(cell.r) : [row, column + 1];
        [stored, isFormula] = [undefined, false];
      } else if (tag === "v") [stored, isInValue] = ["", true];
      else if (tag === "f") isFormula = true;
      else if (tag === "row") [row, column] = [placeOf(`A${attributes().r ?? row + 2}`)[0], -1];
      else if (tag === "mergeCell") merged.push(attributes().ref ?? "");
      else inline.pass(tag, true);
    },
    close(tag) {
      if (tag === "c") keepCell();
      else if (tag === "v") isInValue = false;
      else inline.pass(tag, false);
    },
    text(text) {
      if (isInValue) stored += text;
      else inline.add(text);
    },
  });

  const rows = Array.from({ length: height }, (_, i) => {
    const cell = cells.get(i) ?? [];
    cell.length = width;
    return cell;
  });
  // A writer that cannot calculate may store 0 for every formula.
  const arePlaceholders =
    book.awaitsCalculation &&
    formulas.every(([i, j]) =>
      [0, undefined, +dateOf(0, book.isFrom1904)].includes(rows[i]?.[j]?.valueOf() as number),
    );
  for (const [i, j] of arePlaceholders ? formulas : []) {
    if (rows[i]?.[j] === undefined) continue;
    rows[i][j] = undefined;
    unsaved.push([i, j]);
  }
  let claimed = 0;
  fillMerged(rows, merged, width, (count) => {
    claimed += count;
    limitArea(claimed);
  });
  return { rows, unsaved };
}
