// A table laid out for people, in a text file or a sheet: with titles, comments, totals and notes among its rows.

import { counted, InputError, rowName } from "../../base/errors.js";
import { isMissing } from "../../data/interpret.js";
import type { Reading } from "../reading.js";
import { type Columns, TableBuilder } from "../table-builder.js";
import { COMMENT, findLayout, type Layout } from "./header.js";
import {
  extentOf,
  filledCells,
  isAmount,
  isBlank,
  isWordy,
  preview,
  type Row,
  Spanned,
} from "./rows.js";
import { TOTAL, Totals } from "./totals.js";

const MOST_FOOTER_ROWS = 20;

export class Grid {
  readonly table: TableBuilder;
  readonly layout: Layout;
  readonly width: number;
  private readonly totals: Totals;
  /** Rows that are notes or a total if nothing follows them. */
  private readonly footer: Row[] = [];
  private readonly comments: Row[] = [];
  private flushedRows = 0;

  /**
   * `sample` is the first rows. The caller adds them from `layout.firstData` on, and then the rest.
   * With `hasRowNames`, the header lacks its first name.
   */
  constructor(
    private readonly reading: Reading,
    sample: Row[],
    hasRowNames = false,
  ) {
    this.layout = findLayout(reading, sample, hasRowNames);
    const { titles, firstData, areAmounts } = this.layout;
    this.width = titles.length;
    this.table = new TableBuilder(reading, titles);
    const ordinary = sample
      .slice(firstData)
      .filter((row) => filledCells(row).length > 1 && Totals.labelColumn(row) === undefined);
    const areFilled = titles.map(
      (_, j) => ordinary.length > 0 && ordinary.every((row) => !isBlank(row[j])),
    );
    this.totals = new Totals(reading, areAmounts, areFilled);
  }

  /** Whether an ordinary row may go straight to the table. */
  get isSettled(): boolean {
    return this.footer.length === 0;
  }

  add(row: Row): void {
    const first = row.find((cell) => !isBlank(cell));
    if (first === undefined) return;
    const isWords = typeof first === "string" && this.width > 1;
    if (isWords && COMMENT.test(first) && first === row[0] && this.isUnlikeData(row)) {
      this.comments.push(row);
      return;
    }
    const isNote = isWords && this.isLoneText(row) && !isMissing(first.trim());
    const isLastTotal = isWords && !this.totals.hasBareSuspects && TOTAL.test(first);
    if ((isNote || isLastTotal) && this.footer.length < MOST_FOOTER_ROWS) {
      this.footer.push(row);
      return;
    }
    for (const held of this.footer.splice(0)) this.accept(held);
    this.accept(row);
  }

  /** The rows since the last flush. */
  flush(hintsAtCommas: boolean): Columns {
    return this.settled(this.table.flush(hintsAtCommas));
  }

  finish(hintsAtCommas = false): Columns {
    const { footer } = this;
    if (footer.length > 0) {
      const message = `Left out ${counted(footer.length, "row")} at the end that read as a total or a note, from ${preview(footer[0])}.`;
      this.reading.note("footer-skipped", message, this.reading.lasting);
    }
    return this.settled(this.table.finish(hintsAtCommas));
  }

  private settled(columns: Columns): Columns {
    const comments = this.comments.splice(0);
    if (comments.length > 0) {
      const message = `Left out ${counted(comments.length, "comment line")} among the rows, from ${preview(comments[0])}.`;
      this.reading.note("comments-skipped", message, this.reading.lasting);
    }
    const first = this.flushedRows;
    this.flushedRows = this.table.rowCount;
    return this.totals.settle(columns, first);
  }

  private isLoneText(row: Row): boolean {
    return this.width > 2 && filledCells(row).length === 1 && isWordy(row);
  }

  private isUnlikeData(row: Row): boolean {
    const { areAmounts, titles } = this.layout;
    return (
      row.length < extentOf(titles) ||
      extentOf(row) > this.width ||
      areAmounts[0] ||
      (areAmounts.includes(true) && !areAmounts.some((flag, j) => flag && isAmount(row[j])))
    );
  }

  private accept(row: Row): void {
    if (this.totals.takes(row, this.table.rowCount)) return;
    const { titles } = this.layout;
    const named = extentOf(titles);
    if (row.length >= named && extentOf(row) <= this.width) {
      // A heading that is merged across the table is no value of the other columns.
      const unmerged = (cell: unknown, j: number) =>
        cell instanceof Spanned ? (titles[j] && !this.isLoneText(row) ? cell.value : null) : cell;
      this.table.addRow(row.map(unmerged));
      return;
    }
    throw new InputError(
      "ragged-row",
      `The header has ${counted(named, "name")}, but ${rowName(this.table.rowCount)} (${preview(row)}) has ` +
        `${counted(row.length, "cell")}. Quote cells that hold the separator, or set "delimiter" or "headerRow".`,
      { option: ["delimiter", "headerRow"] },
    );
  }
}
