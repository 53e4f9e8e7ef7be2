import { InputError, rowName, show, type Warning } from "../base/errors.js";
import { type Annotation, annotations } from "../data/annotations.js";
import { readDates } from "../data/dates.js";
import {
  addCell,
  type Cell,
  kindOf,
  numberReaderOf,
  tally,
  textOf,
  tidyCell,
  withoutMarkers,
} from "../data/interpret.js";
import type { Convention, NumberReader } from "../data/numbers.js";
import { spellingsOf } from "../data/written.js";
import type { Reading } from "./reading.js";

/** Numbers with NaN for a missing value, or text or dates with null. */
export type ColumnData = Float64Array | (string | null)[] | (Date | null)[];

/** After this many cells, and at each doubling, a column that is nearly all numbers stops keeping text. */
const FIRST_REVIEW = 256;
const MOST_SHARED_TEXTS = 100_000;

/** Gathers one column of a file. */
export class ColumnBuilder {
  /** Set once the column is known to be numeric. A parser may then add numbers to it directly. */
  numbers?: NumberReader;
  readonly annotation: Annotation = {};
  private readonly warnings: Warning[] = [];
  private cells: Cell[] = [];
  private nextReview = FIRST_REVIEW;
  /** One copy of each label, so that a category costs a pointer for each row. */
  private readonly shared = new Map<string, string>();

  constructor(
    readonly name: string,
    private readonly reading: Reading,
    isLabels: boolean,
  ) {
    if (isLabels) this.annotation.isLabels = true;
    if (reading.missingCodes) this.annotation.isLiteral = true;
  }

  add(raw: unknown): void {
    const cell = this.tidy(raw);
    if (this.numbers) {
      addCell(this.numbers, cell);
      return;
    }
    if (this.cells.push(typeof cell === "string" ? this.share(cell) : cell) < this.nextReview)
      return;
    this.nextReview *= 2;
    const { number, date, label } = tally(this.cells.slice(-FIRST_REVIEW));
    if (
      this.annotation.isLabels ||
      number <= 20 * (date + label) ||
      kindOf(tally(this.cells)) !== "number"
    )
      return;
    this.numbers = numberReaderOf(this.name, this.cells);
    this.cells = [];
    this.shared.clear();
  }

  addAll(cells: ArrayLike<unknown>): void {
    for (let i = 0; i < cells.length; i++) this.add(cells[i]);
  }

  /** Ends the gathering, so that `numbers` is set if the column is numeric. */
  close(): void {
    if (this.numbers || this.annotation.isLabels || kindOf(tally(this.cells)) !== "number") return;
    this.numbers = numberReaderOf(this.name, this.cells);
  }

  finish(convention: Convention): ColumnData {
    const data = this.numbers ? this.finishNumbers(this.numbers, convention) : this.finishOthers();
    annotations.set(data, { ...this.annotation, warnings: this.warnings });
    return data;
  }

  /** A warning for results that use this column. */
  warn(code: string, message: string): void {
    this.reading.note(code, message, this.warnings);
  }

  private finishNumbers(numbers: NumberReader, convention: Convention): ColumnData {
    const { values, problem } = numbers.finish(convention);
    const { missingCodes } = this.reading;
    // Only now is it known whether 9.999 is a fraction or thousands.
    for (let i = 0; missingCodes && i < values.length; i++) {
      if (missingCodes.matches(values[i])) values[i] = Number.NaN;
    }
    const spellingAt = (row: number) => numbers.spelling(row, values[row]);
    if (!problem && numbers.texts.size === 0) {
      if (numbers.hasSpellings) this.annotation.spellings = spellingsOf(values, spellingAt);
      return values;
    }
    // Words that come late in a file may still be most of the column.
    const words = problem ? tally([...numbers.texts.values()]).label : 0;
    if (2 * words <= values.length) this.annotation.problem ??= problem;
    if (problem && (convention.decimal === "," || missingCodes))
      this.annotation.needsDialect = true;
    const cells =
      this.cells.length > 0
        ? this.cells
        : Array.from(values, (value, row) => numbers.texts.get(row) ?? spellingAt(row) ?? value);
    return cells.map(textOrNull);
  }

  private finishOthers(): ColumnData {
    const { cells, annotation } = this;
    if (annotation.isLabels || kindOf(tally(cells)) === "label") return cells.map(textOrNull);
    const times = readDates(this.name, withoutMarkers(cells), this.reading.options.dates);
    if (times instanceof Float64Array)
      return Array.from(times, (time) => (Number.isNaN(time) ? null : new Date(time)));
    annotation.problem ??= times;
    return cells.map(textOrNull);
  }

  private tidy(raw: unknown): Cell {
    const { reading } = this;
    const row = this.numbers?.size ?? this.cells.length;
    if (typeof raw === "object" && raw !== null && !(raw instanceof Date)) {
      const message = `Column ${show(this.name)} has a list or an object in ${rowName(row)}. Flatten it into columns of single values.`;
      this.annotation.problem ??= new InputError("bad-cell", message, { column: this.name });
      return "(nested)";
    }
    const cell = tidyCell(this.name, raw, row);
    if (typeof cell === "string" && cell.length > reading.limits.cellLength) {
      reading.limit("cellLength", cell.length, `In ${rowName(row)}, column ${show(this.name)}`);
    }
    return reading.missingCodes?.matches(cell) ? Number.NaN : cell;
  }

  private share(text: string): string {
    const known = this.shared.get(text);
    if (known === undefined && this.shared.size < MOST_SHARED_TEXTS) this.shared.set(text, text);
    return known ?? text;
  }
}

function textOrNull(cell: Cell): string | null {
  return Number.isNaN(cell) ? null : textOf(cell);
}
