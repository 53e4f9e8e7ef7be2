// The fast path for the lines that make up nearly all large files: those that are one whole row.
// It reads plain numbers where they lie, since making a string of every cell would alone take
// longer than pandas does. Any other line is left to the CSV library.

import type { NumberReader } from "../../data/numbers.js";
import type { Grid } from "../grid/grid.js";
import { TOTAL } from "../grid/totals.js";
import type { MissingCodes } from "../missing-codes.js";

const [QUOTE, NEWLINE, MINUS, POINT, ZERO, HASH] = [...'"\n-.0#'].map((character) =>
  character.charCodeAt(0),
);
/** Up to this many digits make an exact integer, which one division rounds correctly (Clinger 1990). */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: EXACT_DIGITS + 1 }, (_, k) => Number(`1e${k}`));

export class SimpleLines {
  linesRead = 0;
  /** Where each cell of the current line starts and ends, inside any quotes. */
  private readonly starts: Int32Array;
  private readonly ends: Int32Array;
  private readonly separator: number;
  private hasInnerQuotes = false;

  constructor(
    private readonly grid: Grid,
    delimiter: string,
    private readonly codes?: MissingCodes,
  ) {
    this.starts = new Int32Array(grid.width);
    this.ends = new Int32Array(grid.width);
    this.separator = delimiter.charCodeAt(0);
  }

  /** Adds whole lines from the start of the text until one is not simple, and returns where it stopped. */
  consume(text: string): number {
    const { grid, starts, ends } = this;
    const { builders } = grid.table;
    let position = 0;
    // Where each spelling of "total" is next seen. Searching for these costs less than testing cells.
    let lower = -1;
    let upper = -1;
    for (let next = this.split(text, 0); next > 0; next = this.split(text, position)) {
      if (lower < position) lower = nextOf("otal", text, position);
      if (upper < position) upper = nextOf("OTAL", text, position);
      position = next;
      this.linesRead++;
      if (Math.min(lower, upper) < next || !this.isOrdinary(text)) {
        grid.add(Array.from(starts, (_, j) => this.cell(text, j)));
        continue;
      }
      grid.table.countRows(1);
      for (let j = 0; j < builders.length; j++) {
        const builder = builders[j];
        if (
          !builder ||
          (builder.numbers && addPlain(builder.numbers, text, starts[j], ends[j], this.codes))
        )
          continue;
        builder.add(this.cell(text, j));
      }
    }
    return position;
  }

  private cell(text: string, j: number): string {
    const cell = text.slice(this.starts[j], this.ends[j]);
    const isQuoted = this.hasInnerQuotes && text.charCodeAt(this.starts[j] - 1) === QUOTE;
    return isQuoted ? cell.replaceAll('""', '"') : cell;
  }

  /** Finds the cells of the line at `from`; returns where the next starts, or 0 if this one is not simple. */
  private split(text: string, from: number): number {
    const { starts, ends, separator } = this;
    const lineEnd = text.indexOf("\n", from);
    if (lineEnd < 0) return 0;
    let at = from;
    this.hasInnerQuotes = false;
    for (let j = 0; j < starts.length; j++, at++) {
      if (at > lineEnd) return 0;
      let code = text.charCodeAt(at);
      if (code === QUOTE) {
        starts[j] = at + 1;
        at = text.indexOf('"', at + 1) + 1;
        // Inside quotes, a quote is written twice.
        while (at > 0 && at < lineEnd && text.charCodeAt(at) === QUOTE) {
          this.hasInnerQuotes = true;
          at = text.indexOf('"', at + 1) + 1;
        }
        ends[j] = at - 1;
        if (at === 0 || at > lineEnd || (at < lineEnd && text.charCodeAt(at) !== separator))
          return 0;
        continue;
      }
      starts[j] = at;
      while (code !== separator && code !== NEWLINE) code = text.charCodeAt(++at);
      ends[j] = at;
    }
    // One more separator at the very end is padding.
    return at >= lineEnd ? lineEnd + 1 : 0;
  }

  /** False for what may be a blank row, a comment, a note or a total, which the grid must judge. */
  private isOrdinary(text: string): boolean {
    const { starts, ends } = this;
    const second = Math.min(1, starts.length - 1);
    const first = text.charCodeAt(starts[0]);
    if (
      !this.grid.isSettled ||
      ends[0] === starts[0] ||
      ends[second] === starts[second] ||
      first <= 32 ||
      first === HASH
    )
      return false;
    return first < 65 || !TOTAL.test(text.slice(starts[0], ends[0]));
  }
}

function nextOf(word: string, text: string, from: number): number {
  const at = text.indexOf(word, from);
  return at < 0 ? text.length : at;
}

/** Adds an empty cell, or digits with at most a minus and a point; false for anything else. */
function addPlain(
  numbers: NumberReader,
  text: string,
  start: number,
  end: number,
  codes?: MissingCodes,
): boolean {
  if (start === end) {
    numbers.add(Number.NaN);
    return true;
  }
  const first = text.charCodeAt(start) === MINUS ? start + 1 : start;
  let whole = 0;
  let point = -1;
  for (let at = first; at < end; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit >= 0 && digit <= 9) whole = 10 * whole + digit;
    else if (digit === POINT - ZERO && point < 0) point = at;
    else return false;
  }
  const digits = end - first - Number(point >= 0);
  const startsWithZero = text.charCodeAt(first) === ZERO;
  // A number that starts with a needless zero, or is whole and very long, may be an id.
  const isPadded = startsWithZero && (point < 0 ? end : point) - first > 1;
  if (digits === 0 || isPadded || (point < 0 && digits > EXACT_DIGITS)) return false;
  const decimals = point < 0 ? 0 : end - point - 1;
  const value =
    digits > EXACT_DIGITS
      ? Number(text.slice(start, end))
      : (first > start ? -whole : whole) / POWERS_OF_TEN[decimals];
  if (codes?.has(value)) return false;
  if (point < 0) numbers.add(value);
  else {
    const isAmbiguous = decimals === 3 && point > first && digits <= 6 && !startsWithZero;
    numbers.addDecimal(value, isAmbiguous, text.charCodeAt(end - 1) === ZERO ? decimals : 0);
  }
  return true;
}
