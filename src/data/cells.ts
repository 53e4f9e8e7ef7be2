// What the text of a cell means, the same for files and for strings in memory.

const MISSING = new Set(["", "na", "nan", "n/a", "null", ".", "#n/a"]);
const PLAIN_NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const INFINITE = /^[+-]?inf(inity)?$/i;
/** Digits with separators, a currency sign, a percent sign, brackets or a typographic minus. */
const FORMATTED_NUMBER = /^[-+−(\s\p{Sc}]*[.,]?\d[\d.,'’\s]*(e[+-]?\d+)?[-)%\s\p{Sc}]*$/iu;
/** Leading zeros, or more digits than a double holds: converting would merge distinct ids. */
const IDENTIFIER = /^(0\d+|\d{16,})$/;

const YES = new Set(["true", "yes"]);
const NO = new Set(["false", "no"]);

/** `text` must be trimmed, here and below. */
export function isMissingText(text: string): boolean {
  return text.length <= 4 && MISSING.has(text.toLowerCase());
}

/** NaN unless the text is a plain number. */
export function parseNumber(text: string): number {
  if (PLAIN_NUMBER.test(text)) return Number(text);
  if (!INFINITE.test(text)) return Number.NaN;
  return text.startsWith("-") ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY;
}

export function looksNumeric(text: string): boolean {
  return FORMATTED_NUMBER.test(text) || INFINITE.test(text);
}

export function isIdentifier(text: string): boolean {
  return IDENTIFIER.test(text) && String(Number(text)) !== text;
}

/** 1 for true or yes, 0 for false or no, in any letter case; otherwise NaN. */
export function parseTruth(text: string): number {
  const lower = text.toLowerCase();
  return YES.has(lower) ? 1 : NO.has(lower) ? 0 : Number.NaN;
}
