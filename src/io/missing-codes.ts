// The cells that the option `missingValues` means.

import { isIdentifier, isMissingText } from "../data/cells.js";
import { type Cell, textOf } from "../data/interpret.js";
import { readWritten } from "../data/numbers.js";

const MAY_BE_NUMBER = /^[-+\u2212\u2013]?[.,]?\d/;

/** Whether two items that a bare comma parts are more likely the halves of one number. */
function areHalves(whole: string, fraction: string, hasDecimalCommas: boolean): boolean {
  if (!/^\s*-?\d+$/.test(whole) || !/^\d+\s*$/.test(fraction)) return false;
  if (/^00/.test(fraction)) return true;
  // People list codes from the smallest up, so "999,9" is no list.
  const areNines = /^\s*9+,9+\s*$/.test(`${whole},${fraction}`) && Number(fraction) < Number(whole);
  return hasDecimalCommas && (whole.includes("-") || Number(fraction) === 0 || areNines);
}

/** The codes in a typed list, where a comma may also be a decimal mark. */
export function splitCodes(typed: string, hasDecimalCommas: boolean): string[] {
  const codes: string[] = [];
  for (const item of typed.split(",")) {
    const isFraction = areHalves(codes.at(-1) ?? "", item, hasDecimalCommas);
    codes.push(isFraction ? `${codes.pop()},${item}` : item);
  }
  return codes.map((code) => code.trim()).filter(Boolean);
}

/** The value of a plain number. One with a unit, or that could be two numbers, has only its text. */
function amountOf(text: string): number | undefined {
  const written = MAY_BE_NUMBER.test(text) ? readWritten(text) : undefined;
  return written?.unit || written?.ambiguous ? undefined : written?.value;
}

export class MissingCodes {
  private readonly texts: Set<string>;
  private readonly byValue = new Map<number, string[]>();
  private readonly matched = new Set<string>();

  constructor(codes: readonly string[]) {
    this.texts = new Set(codes.map((code) => code.trim()));
    for (const code of this.texts) {
      const value = isIdentifier(code)
        ? Number.NaN
        : (amountOf(code) ?? Number(code || Number.NaN));
      if (Number.isNaN(value)) continue;
      // A fraction may have been stored in four bytes. A whole number's neighbours must not match it.
      for (const stored of Number.isInteger(value) ? [value] : [value, Math.fround(value)])
        this.byValue.set(stored, [...(this.byValue.get(stored) ?? []), code]);
    }
  }

  /** Markers such as NA are listed from habit, so their absence says nothing. */
  get unmatched(): string[] {
    return [...this.texts].filter((code) => !this.matched.has(code) && !isMissingText(code));
  }

  has(value: number): boolean {
    return this.byValue.has(value);
  }

  /** Also records which codes have been seen. */
  matches(cell: Cell): boolean {
    if (typeof cell === "number") {
      const codes = this.byValue.get(cell);
      for (const code of codes ?? []) this.matched.add(code);
      return codes !== undefined;
    }
    const text = textOf(cell);
    const isListed = this.texts.has(text);
    if (isListed) this.matched.add(text);
    const value = this.byValue.size > 0 && typeof cell === "string" ? amountOf(text) : undefined;
    return (value !== undefined && this.matches(value)) || isListed;
  }
}
