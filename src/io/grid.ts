// A table laid out for people, in a text file or a sheet: maybe a title above, and notes or a total below.

import { counted, InputError, rowName, show } from "../base/errors.js";
import { countEach } from "../base/vectors.js";
import { isMissing, kindOf, tally, textOf, tidyCell } from "../data/interpret.js";
import type { Reading } from "./reading.js";
import { type Columns, TableBuilder } from "./table-builder.js";

export type Row = readonly unknown[];

/** The header is looked for among this many rows. */
export const SAMPLE_ROWS = 200;
const MOST_FOOTER_ROWS = 20;
export const TOTAL = /^\s*((grand|overall) )?(totals?|sum)\b:?\s*$/i;

const isBlank = (cell: unknown) =>
  cell === null || cell === undefined || (typeof cell === "string" && cell.trim() === "");
const countFilled = (row: Row) => row.length - row.filter(isBlank).length;
const extentOf = (row: Row) => row.findLastIndex((cell) => !isBlank(cell)) + 1;
const preview = (row: Row) => show(row.slice(0, extentOf(row)).join(", "));

/** The commonest value, and of several the largest. */
export function commonest(values: number[]): number {
  return [...countEach(values)].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

function isWordy(row: Row): boolean {
  return kindOf(tally(row.map((cell, j) => tidyCell("header", cell, j)))) === "label";
}

/** The first row that reaches as far right as most do and is mostly filled, unless that is already data. */
function findHeader(sample: Row[], hasRowNames: boolean): number {
  const filled = sample.filter((row) => extentOf(row) > 0);
  const extent = commonest(filled.map(extentOf)) - Number(hasRowNames);
  const margin = Math.min(...filled.map((row) => row.findIndex((cell) => !isBlank(cell))));
  // R and pandas leave the first name blank.
  const isFull = (row: Row) =>
    extentOf(row) > 0 && countFilled(row) + Number(isBlank(row[margin])) >= 0.6 * (extent - margin);
  const first = sample.indexOf(filled[0]);
  const reaching = sample.findIndex((row) => isFull(row) && extentOf(row) >= extent);
  const candidates = [reaching, sample.findIndex(isFull)].filter((position) => position >= 0);
  return (
    candidates.find((position) => isWordy(sample[position])) ??
    (sample[reaching]?.some(isBlank) ? reaching : first)
  );
}

export class Grid {
  readonly table: TableBuilder;
  readonly width: number;
  private readonly titles: string[];
  /** Rows that are notes or a total if nothing follows them, and data otherwise. */
  private footer: Row[] = [];
  private hasInnerTotals = false;

  /** `sample` is the first rows, which this also adds. With `hasRowNames`, the header lacks its first name. */
  constructor(
    private readonly reading: Reading,
    sample: Row[],
    hasRowNames = false,
  ) {
    if (sample.every((row) => extentOf(row) === 0))
      throw new InputError("no-rows", "The file is empty.");
    const { headerRow } = reading.options;
    const position = headerRow === undefined ? findHeader(sample, hasRowNames) : headerRow - 1;
    const header = sample[position];
    if (!header || extentOf(header) === 0) {
      throw new InputError(
        "bad-option",
        `"headerRow" is ${headerRow}, but that row is empty or past the end. Rows count from 1.`,
      );
    }
    const above = sample.slice(0, position).filter((row) => extentOf(row) > 0);
    if (position > 0) reading.facts["header row"] = String(position + 1);
    if (above.length > 0 && headerRow === undefined) {
      const message = `Skipped ${counted(above.length, "row")} above the header, from ${preview(above[0])}. To choose the header, set "headerRow".`;
      reading.note("title-skipped", message);
    }
    if (!isWordy(header) && headerRow === undefined) {
      reading.note(
        "numeric-header",
        `The header, ${preview(header)}, looks like data. A file needs a row of column names.`,
      );
    }
    const titles = header.map((cell, j) =>
      isBlank(cell) ? "" : textOf(tidyCell("header", cell, j)),
    );
    this.titles = hasRowNames ? ["", ...titles] : titles;
    this.width = this.titles.length;
    this.table = new TableBuilder(reading, this.titles);
    for (const row of sample.slice(position + 1)) this.add(row);
  }

  /** Whether an ordinary row may go straight to the table. */
  get isSettled(): boolean {
    return this.footer.length === 0;
  }

  add(row: Row): void {
    const first = row.find((cell) => !isBlank(cell));
    if (first === undefined) return;
    const isWords = typeof first === "string" && this.width > 1;
    const isNote =
      isWords &&
      this.width > 2 &&
      countFilled(row) === 1 &&
      isWordy([first]) &&
      !isMissing(first.trim());
    if (
      (isNote || (isWords && !this.hasInnerTotals && TOTAL.test(first))) &&
      this.footer.length < MOST_FOOTER_ROWS
    ) {
      this.footer.push(row);
      return;
    }
    for (const held of this.footer.splice(0)) {
      this.hasInnerTotals ||= countFilled(held) > 1;
      this.accept(held);
    }
    this.accept(row);
  }

  finish(hintsAtCommas = false): Columns {
    const { footer } = this;
    if (footer.length > 0) {
      const message = `Left out ${counted(footer.length, "row")} at the end that read as a total or a note, from ${preview(footer[0])}.`;
      this.reading.note("footer-skipped", message, this.reading.lasting);
    }
    return this.table.finish(hintsAtCommas);
  }

  private accept(row: Row): void {
    const named = extentOf(this.titles);
    if (row.length >= named && extentOf(row) <= this.width) {
      this.table.addRow(row);
      return;
    }
    throw new InputError(
      "ragged-row",
      `The header has ${counted(named, "name")}, but ${rowName(this.table.rowCount)} (${preview(row)}) has ` +
        `${counted(row.length, "cell")}. Quote cells that hold the separator, or set "delimiter" or "headerRow".`,
    );
  }
}
