// The records of delimited text, one at a time, so that a stray quote spoils only its own line.

import Papa from "papaparse";
import { isAmount } from "../grid/rows.js";

/** A cell that spans lines is judged by this many of them. */
export const JUDGED_LINES = 20;

export interface CsvRecord {
  cells: string[];
  /** Where the next record starts. */
  end: number;
  /** Set if its quotes follow no rule. It is then one line, cut at every separator. */
  isBroken: boolean;
}

function parse(text: string, delimiter: string) {
  const parser = new Papa.Parser({ delimiter, newline: "\n", preview: 1, fastMode: false });
  const { data, errors, meta } = parser.parse(text, 0, false) as Papa.ParseResult<string[]>;
  return {
    record: { cells: data[0], end: meta.cursor, isBroken: false },
    isValid: errors.length === 0,
    isOpen: errors.length > 0 && errors.every(({ code }) => code === "MissingQuotes"),
  };
}

/** The first line, with quotes as plain characters unless they enclose a whole cell. */
export function literalRecord(text: string, delimiter: string): CsvRecord {
  const end = text.indexOf("\n") + 1;
  const cells = text
    .slice(0, end - 1)
    .split(delimiter)
    .map((cell) => cell.replace(/^"(.*)"$/, "$1"));
  return { cells, end, isBroken: true };
}

/** The first record of text that ends with a line break. Undefined if a quote is open and more may come. */
export function firstRecord(
  text: string,
  delimiter: string,
  isLast: boolean,
): CsvRecord | undefined {
  const line = text.slice(0, text.indexOf("\n") + 1);
  if (!line.includes('"'))
    return { cells: line.slice(0, -1).split(delimiter), end: line.length, isBroken: false };
  const alone = parse(line, delimiter);
  const { record, isValid, isOpen } = alone.isOpen ? parse(text, delimiter) : alone;
  if (isValid) return record;
  return isOpen && !isLast ? undefined : literalRecord(text, delimiter);
}

export function firstRecords(
  text: string,
  delimiter: string,
  isLast: boolean,
  most: number,
): CsvRecord[] {
  const records: CsvRecord[] = [];
  for (let rest = text; rest !== "" && records.length < most; ) {
    const record = firstRecord(rest, delimiter, isLast);
    if (!record) break;
    records.push(record);
    rest = rest.slice(record.end);
  }
  return records;
}

export function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

/** Whether these lines, which a quote would join into one cell, are each a row of the table. */
export function judgeLines(
  lines: string[],
  delimiter: string,
  width: number,
): "rows" | "doubtful" | "one cell" {
  const rows = lines
    .filter(Boolean)
    .map((line) => line.split(delimiter))
    .filter((row) => row.length === width);
  if (width < 2 || rows.length < 2 || 2 * rows.length <= lines.length) return "one cell";
  const amounts = [...rows[0].keys()].filter((j) => isAmount(rows[0][j]));
  const agrees = amounts.some((j) => rows.every((row) => isAmount(row[j])));
  const isSure = agrees ? width + rows.length > 4 : delimiter === "\t" && width > 2;
  return isSure && rows.length === lines.filter(Boolean).length ? "rows" : "doubtful";
}
