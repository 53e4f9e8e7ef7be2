// Numbers as people write them. One cell may not say which mark is the decimal one; its column must.

import { InputError, rowName, show } from "../base/errors.js";
import { concatenate } from "../base/vectors.js";
import { isIdentifier, parseNumber } from "./cells.js";

export type Mark = "." | ",";

const CURRENCY = String.raw`(?:[A-Z]{0,3}\p{Sc}|USD|EUR|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|kr\.?|z\u0142)`;
const WRITTEN = new RegExp(
  String.raw`^(\()?([+-])?(?:(${CURRENCY}) ?)?([+-])?([.,]?\d[\d.,' ]*?)([eE][+-]?\d+)? ?(%|${CURRENCY})?([)-])?$`,
  "u",
);
/** Digits that are valid if the mark is the decimal one. Commas may also group as in India. */
const DIGITS: Record<Mark, RegExp> = {
  ".": /^(\d*|[1-9]\d{0,2}(([,' ])\d{3}(\3\d{3})*|(,\d\d)+,\d{3}))(\.\d*)?$/,
  ",": /^(\d*|[1-9]\d{0,2}([.' ])\d{3}(\2\d{3})*)(,\d*)?$/,
};
const BLOCK_ROWS = 2 ** 16;
/** A cell's byte holds its decimal places, if the last is a zero, and its mark, if that is ambiguous. */
const PLACES = 0b11111;
const AMBIGUOUS: Record<Mark, number> = { ".": 0b100000, ",": 0b1000000 };
const ENDS_IN_ZERO = /^-?\d*[.,](\d*0)$/;
/** Numbers in these forms may be ids, such as +4420, 003.1 or 12E3. */
const ID_LIKE = /^(\+\d+|-?0\d[\d.]*|\d+e\d+)$/i;

export interface Written {
  /** If `mark` is `ambiguous`, the value with that mark as the decimal one. */
  value: number;
  /** The decimal mark that the cell shows or implies; absent for a whole number. */
  mark?: Mark;
  /** As in 1,234: the mark may equally separate thousands. */
  ambiguous?: boolean;
  /** A percent or currency sign. */
  unit?: string;
}

/** Undefined unless the trimmed text is a number. */
export function readWritten(text: string): Written | undefined {
  const plain = parseNumber(text);
  if (!Number.isNaN(plain)) {
    if (!text.includes(".")) return { value: plain };
    return { value: plain, mark: ".", ambiguous: /^[+-]?[1-9]\d{0,2}\.\d{3}$/.test(text) };
  }
  const tidy = text
    .normalize("NFKC")
    .replace(/[\u2212\u2013]/g, "-")
    .replace(/\u2019/g, "'");
  const [, open, sign, before, innerSign, digits, exponent = "", after, close] =
    WRITTEN.exec(tidy) ?? [];
  const negations = [open, sign, innerSign, close === "-" ? close : undefined].filter(Boolean);
  if (!digits || Boolean(open) !== (close === ")") || negations.length > 1 || (before && after))
    return undefined;
  const marks = ([".", ","] as const).filter((mark) => DIGITS[mark].test(digits));
  if (marks.length === 0) return undefined;
  const shown = marks.find((mark) => digits.includes(mark));
  const mark = shown ?? (marks.length === 1 ? marks[0] : undefined);
  const size = Number(
    [...digits].map((digit) => (digit === mark ? "." : /\d/.test(digit) ? digit : "")).join("") +
      exponent,
  );
  return {
    value: negations.length > 0 && negations[0] !== "+" ? -size : size,
    mark,
    ambiguous: shown !== undefined && marks.length === 2 && !exponent,
    unit: before ?? after,
  };
}

interface Sighting {
  row: number;
  text: string;
}

/** How the file as a whole writes numbers. */
export interface Convention {
  /** What the user says. */
  decimal?: Mark;
  /** Whether something else in the file hints that 1.234 might be over a thousand. */
  doubtsPoint?: boolean;
  /** What to say first of a word in the first row. */
  firstRowHint?: string;
}

/** Gathers a numeric column cell by cell, keeping nine bytes or fewer for each, and then settles how it is written. */
export class NumberReader {
  size = 0;
  /** Cells that must stay text, by row: words, and ids that a number would spoil. */
  readonly texts = new Map<number, string>();
  /** The first cell that proves each decimal mark. */
  readonly proofs: Partial<Record<Mark, Sighting>> = {};
  private readonly doubts: Partial<Record<Mark, Sighting>> = {};
  private readonly units = new Map<string, Sighting>();
  private hasBare = false;
  private stray?: Sighting;
  private blocks: Float64Array[] = [];
  private block: Float64Array = new Float64Array();
  /** A byte for each cell, in those blocks that need it. */
  private readonly forms: (Uint8Array | undefined)[] = [];
  private readonly idLike = new Map<number, string>();
  private hasTrailingZeros = false;

  constructor(readonly name: string) {}

  /** A cell that is already a number, or NaN for a missing one. */
  add(value: number): void {
    const slot = this.size++ % BLOCK_ROWS;
    if (slot === 0 || slot === this.block.length) this.grow(slot);
    this.block[slot] = value;
    if (!this.hasBare && value) this.sightUnit("", String(value));
  }

  /** The same for digits with a point, from a parser that has read them itself. */
  addDecimal(value: number, ambiguous: boolean, placesIfPadded: number): void {
    this.add(value);
    if (placesIfPadded > 0) this.keepPlaces(placesIfPadded);
    if (ambiguous) this.doubt(".", value);
    else this.proofs["."] ??= { row: this.size - 1, text: String(value) };
  }

  addText(text: string): void {
    const written = readWritten(text);
    const row = this.size;
    if (!written || isIdentifier(text)) this.texts.set(row, text);
    this.add(Number.NaN);
    if (!written) {
      this.stray ??= { row, text };
      return;
    }
    const { value, mark, ambiguous, unit = "" } = written;
    this.block[row % BLOCK_ROWS] = value;
    if (value !== 0 || unit) this.sightUnit(unit, text);
    const decimals = mark && text.endsWith("0") && ENDS_IN_ZERO.exec(text)?.[1];
    if (decimals) this.keepPlaces(decimals.length);
    if (mark !== "," && ID_LIKE.test(text) && !this.texts.has(row)) this.idLike.set(row, text);
    if (mark && ambiguous) this.doubt(mark, text);
    else if (mark) this.proofs[mark] ??= { row, text };
  }

  /** Whether any number would print otherwise than it was written, in a way that could merge ids. */
  get hasSpellings(): boolean {
    return this.hasTrailingZeros || this.idLike.size > 0;
  }

  /** The text of such a number. */
  spelling(row: number, value: number): string | undefined {
    if (Number.isNaN(value)) return undefined;
    const places = (this.forms[Math.floor(row / BLOCK_ROWS)]?.[row % BLOCK_ROWS] ?? 0) & PLACES;
    return this.idLike.get(row) ?? (places > 0 ? value.toFixed(places) : undefined);
  }

  /** The values, with the first reason not to trust them, if there is one. Call it once. */
  finish(convention: Convention): { values: Float64Array; problem?: InputError } {
    const values = new Float64Array(this.size);
    for (const [k, block] of this.blocks.entries()) {
      values.set(block.subarray(0, this.size - k * BLOCK_ROWS), k * BLOCK_ROWS);
    }
    this.blocks = [];
    this.block = new Float64Array();
    const decimal = convention.decimal ?? (this.proofs[","] ? "," : ".");
    const problem = this.findProblem(decimal, convention);
    if (problem) return { values, problem };
    const grouping = decimal === "." ? "," : ".";
    for (const [k, forms] of this.doubts[grouping] ? this.forms.entries() : []) {
      for (let slot = 0; forms && slot < forms.length; slot++) {
        if (!(forms[slot] & AMBIGUOUS[grouping])) continue;
        values[k * BLOCK_ROWS + slot] = Math.round(1000 * values[k * BLOCK_ROWS + slot]);
      }
    }
    // Shifting the digits gives the double nearest to 0.071, which 7.1 / 100 need not be.
    const percent = (value: number) => Number(`${value}e-2`) || value / 100;
    return { values: this.units.has("%") ? values.map(percent) : values };
  }

  private findProblem(decimal: Mark, convention: Convention): InputError | undefined {
    const { proofs, doubts, units, stray } = this;
    const cell = ({ row, text }: Sighting) => `${rowName(row)} is ${show(text)}`;
    const refuse = (code: string, message: string) =>
      new InputError(code, `Column ${show(this.name)} ${message}`, { column: this.name });
    if (stray) {
      const hint = (stray.row === 0 && convention.firstRowHint) || "";
      return refuse(
        "not-a-number",
        `holds numbers, but ${cell(stray)}. ${hint}Correct the cell, or leave it empty. If these are labels, list the column in "categorical".`,
      );
    }
    const contrary = proofs[decimal === "." ? "," : "."];
    if (contrary) {
      const reason = convention.decimal
        ? `"decimal" is "${decimal}"`
        : cell(proofs[decimal] as Sighting);
      return refuse(
        "mixed-numbers",
        `has two decimal marks: ${reason}, but ${cell(contrary)}. Write them one way.`,
      );
    }
    const doubt = doubts[","] ?? (convention.doubtsPoint ? doubts["."] : undefined);
    if (doubt && !convention.decimal && !proofs[decimal]) {
      return refuse(
        "ambiguous-number",
        `is ambiguous: ${cell(doubt)}, and no cell shows whether that mark is a decimal one or separates thousands. ` +
          `Read the file with the option "decimal" set to "." or ",".`,
      );
    }
    // An amount without its currency sign is still that amount, but 5 beside 5% is anyone's guess.
    const clashing = [...units]
      .filter(([unit]) => unit !== "" || units.has("%"))
      .map(([, sighting]) => cell(sighting));
    if (clashing.length < 2) return undefined;
    return refuse(
      "mixed-numbers",
      `mixes units: ${clashing[0]}, and ${clashing[1]}. Write them in one unit.`,
    );
  }

  private sightUnit(unit: string, text: string): void {
    this.hasBare ||= unit === "";
    if (!this.units.has(unit)) this.units.set(unit, { row: this.size - 1, text });
  }

  private doubt(mark: Mark, cell: string | number): void {
    const row = this.size - 1;
    this.doubts[mark] ??= { row, text: typeof cell === "string" ? cell : cell.toFixed(3) };
    this.markLast(AMBIGUOUS[mark]);
  }

  private keepPlaces(places: number): void {
    this.hasTrailingZeros = true;
    this.markLast(Math.min(places, PLACES));
  }

  private markLast(bits: number): void {
    const block = this.blocks.length - 1;
    const forms = this.forms[block] ?? new Uint8Array(this.block.length);
    this.forms[block] = forms;
    forms[(this.size - 1) % BLOCK_ROWS] |= bits;
  }

  /** The first block doubles from small, since a wide file has many short columns. */
  private grow(slot: number): void {
    const grown = new Float64Array(slot > 0 ? 2 * slot : this.blocks.length > 0 ? BLOCK_ROWS : 64);
    if (slot > 0) {
      grown.set(this.block);
      this.blocks.pop();
      const [forms] = this.forms;
      if (forms) this.forms[0] = concatenate([forms, new Uint8Array(slot)]);
    }
    this.blocks.push(grown);
    this.block = grown;
  }
}
