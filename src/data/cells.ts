// What the text of a cell means, the same for files and for strings in memory. Text must be trimmed.

const MISSING = new Set(["", "na", "nan", "n/a", "null", ".", "#n/a", "<na>"]);
const PLAIN_NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const INFINITE = /^[+-]?(inf|infinity|\u221e)$/i;
/** Leading zeros, or more digits than a double holds: converting would merge distinct ids. */
const IDENTIFIER = /^(0\d+|[+-]?\d{16,})$/;

const TRUTHS = new Map([
  ["true", 1],
  ["yes", 1],
  ["false", 0],
  ["no", 0],
]);

export function isMissingText(text: string): boolean {
  return text.length <= 4 && MISSING.has(text.toLowerCase());
}

/** NaN unless the text is a number as a program would write it. */
export function parseNumber(text: string): number {
  if (PLAIN_NUMBER.test(text)) return Number(text);
  if (!INFINITE.test(text)) return Number.NaN;
  return text.startsWith("-") ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY;
}

export function isIdentifier(text: string): boolean {
  return IDENTIFIER.test(text) && String(Number(text)) !== text;
}

/** 1 for true or yes, 0 for false or no, in any letter case; otherwise NaN. */
export function parseTruth(text: string): number {
  return TRUTHS.get(text.toLowerCase()) ?? Number.NaN;
}
