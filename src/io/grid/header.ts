// Where the names and the data start, under any titles and comments and above any row of units.

import { counted, InputError } from "../../base/errors.js";
import { textOf, tidyCell } from "../../data/interpret.js";
import { fold } from "../../data/names.js";
import type { Reading } from "../reading.js";
import {
  commonest,
  extentOf,
  filledCells,
  isAmount,
  isBlank,
  isWordy,
  preview,
  type Row,
  tallyOf,
} from "./rows.js";

/** The header is looked for among this many rows. */
const SAMPLE_ROWS = 200;
/** A column's kind is judged by the whole sample, or in a very wide table by the rows that hold this many cells. */
const JUDGED_CELLS = 50_000;
const FEWEST_JUDGED_ROWS = 12;
/** Survey tools write up to three rows of names, questions and codes. */
const MOST_HEADING_ROWS = 4;
/** A name may start with "#" too, but seldom with a space after it. */
export const COMMENT = /^\s*#(\s|#|$)/;
const NAME = /^[\p{L}_][\p{L}\d_.]*$/u;
const YEAR = /^(19|20)\d\d$/;
const UNIT =
  /^([([].*[)\]]|\S+\/\S+|[%\p{Sc}]|°?[cf]|[kmcnµμ]?(g|m|l|s|mol|pa|hz|w|j|cal)|mmhg|bpm|lbs?|ft|in|usd|eur|gbp|(year|yr|month|week|day|hour|hr|minute|min|second|sec|dollar|euro|point|unit)s?|percent)$/iu;

export interface Layout {
  /** Positions in the sample. */
  header: number;
  firstData: number;
  titles: string[];
  /** For each column, whether the data holds numbers or dates. */
  areAmounts: boolean[];
}

export function sampleSize({ options: { headerRow = 0, firstDataRow = 0 } }: Reading): number {
  return SAMPLE_ROWS + Math.max(headerRow, firstDataRow);
}

const textIn = (cell: unknown) => (isBlank(cell) ? "" : textOf(tidyCell("header", cell, 0)));
const startOf = (row: Row) => textIn(filledCells(row)[0]);

function amountColumns(rows: Row[]): boolean[] {
  const width = Math.max(0, ...rows.map((row) => row.length));
  const judged = rows.slice(0, Math.max(JUDGED_CELLS / width, FEWEST_JUDGED_ROWS));
  return Array.from({ length: width }, (_, j) => {
    const { number, date, label } = tallyOf(judged.map((row) => row[j]));
    return number + date > label;
  });
}

/** The first row that reaches as far right as most do and is mostly filled, unless that is already data. */
function firstFullRow(sample: Row[], hasRowNames: boolean): number {
  const filled = sample.filter((row) => extentOf(row) > 0);
  const extent = commonest(filled.map(extentOf)) - Number(hasRowNames);
  const margin = Math.min(...filled.map((row) => row.findIndex((cell) => !isBlank(cell))));
  // R and pandas leave the first name blank.
  const isFull = (row: Row) =>
    extentOf(row) > 0 &&
    filledCells(row).length + Number(isBlank(row[margin])) >= 0.6 * (extent - margin);
  const first = sample.indexOf(filled[0]);
  const reaching = sample.findIndex((row) => isFull(row) && extentOf(row) >= extent);
  const candidates = [reaching, sample.findIndex(isFull)].filter((position) => position >= 0);
  return (
    candidates.find((position) => isWordy(sample[position])) ??
    (sample[reaching]?.some(isBlank) ? reaching : first)
  );
}

/** The cells that a row has above columns of amounts, if all are words or years that do not recur there. */
function wordsOverAmounts(
  sample: Row[],
  position: number,
  isSpared: (column: number, text: string) => boolean,
): string[] | undefined {
  const [row, ...below] = sample.slice(position);
  const words: string[] = [];
  for (const [j, isAmounts] of amountColumns(below).entries()) {
    const text = textIn(row[j]);
    if (!isAmounts || text === "" || isSpared(j, text)) continue;
    const others = below.map((row) => textIn(row[j]));
    const isYear = YEAR.test(text) && !others.some((other) => YEAR.test(other));
    if (!(isYear || isWordy([text])) || others.includes(text)) return undefined;
    words.push(text);
  }
  return words.every((word) => YEAR.test(word)) && !isWordy(filledCells(row).slice(0, 1))
    ? undefined
    : words;
}

/** Lines that start with "#" are comments, but the last of them is the header if no other follows. */
function withoutComments(sample: Row[], hasRowNames: boolean): Row[] {
  const first = sample.findIndex((row) => extentOf(row) > 0 && !startOf(row).startsWith("#"));
  const last = sample.slice(0, Math.max(first, 0)).findLastIndex((row) => extentOf(row) > 0);
  if (last < 0) return sample;
  const rest = sample.map((row, k) => (k < first ? [] : row));
  const next = firstFullRow(rest, hasRowNames);
  const isHeader = amountColumns(rest.slice(next + 1)).includes(true)
    ? hasRowNames || wordsOverAmounts(rest, next, () => false)?.length
    : COMMENT.test(startOf(sample[last]));
  return isHeader
    ? rest
    : sample.map((row, k) => (k < last && COMMENT.test(startOf(row)) ? [] : row));
}

/** How much a row looks like the names. What the user asked for outweighs all else. */
function nameScore(row: Row, { options, wants }: Reading): number {
  const asked = new Set(options.columns?.map(fold));
  const texts = [...new Set(filledCells(row).map(textIn))];
  const isAsked = (text: string) => asked.has(fold(text)) || wants?.(text);
  const share = (holds: (text: string) => unknown) => texts.filter(holds).length / row.length;
  return (
    10 * row.length * share(isAsked) +
    share(Boolean) +
    share((text) => NAME.test(text)) -
    2 * share((text) => UNIT.test(text) && text.length > 1)
  );
}

/** The rows from `top` on that cannot be data, since they have words wherever the data has amounts. */
function headingRows(sample: Row[], top: number, reading: Reading): number[] {
  const labelled = new Set(reading.options.categorical?.map(fold));
  const isSpared = (j: number, text: string) =>
    labelled.has(fold(textIn(sample[top][j]))) || Boolean(reading.missingCodes?.matches(text));
  const rows = [top];
  for (let k = top + 1; k < sample.length && rows.length < MOST_HEADING_ROWS; k++) {
    if (extentOf(sample[k]) === 0) continue;
    const words = wordsOverAmounts(sample, k, isSpared) ?? [];
    const isUnits = filledCells(sample[k]).every(
      (cell) => UNIT.test(textIn(cell)) || textIn(cell) === "-",
    );
    // One word may be a faulty cell, unless it is a unit or the row above is no header.
    if (words.length < (isUnits || sample[top].some(isAmount) ? 1 : 2)) break;
    rows.push(k);
  }
  return rows;
}

export function findLayout(reading: Reading, sample: Row[], hasRowNames: boolean): Layout {
  if (sample.every((row) => extentOf(row) === 0))
    throw new InputError("no-rows", "The file is empty.", {});
  const { headerRow, firstDataRow } = reading.options;
  const top = headerRow
    ? headerRow - 1
    : firstFullRow(withoutComments(sample, hasRowNames), hasRowNames);
  if (!sample[top] || extentOf(sample[top]) === 0) {
    const message = `"headerRow" is ${headerRow}, but that row is empty or past the end. Rows count from 1.`;
    throw new InputError("bad-option", message, { option: "headerRow" });
  }
  if (firstDataRow && firstDataRow <= top + 1) {
    const message = `"firstDataRow" is ${firstDataRow}, but the header is row ${top + 1}. Raise it, or set "headerRow".`;
    throw new InputError("bad-option", message, { option: ["firstDataRow", "headerRow"] });
  }
  const headings = (hasRowNames ? [top] : headingRows(sample, top, reading)).filter(
    (k) => !firstDataRow || k + 1 < firstDataRow,
  );
  const scores = headings.map((k) => nameScore(sample[k], reading));
  const header = headerRow ? top : headings[scores.indexOf(Math.max(...scores))];
  const firstData = firstDataRow ? firstDataRow - 1 : (headings.at(-1) as number) + 1;
  const titles = Array.from(sample[header], textIn);
  const layout = {
    header,
    firstData,
    titles: hasRowNames ? ["", ...titles] : titles,
    areAmounts: amountColumns(sample.slice(firstData)),
  };
  noteSkippedRows(reading, sample, layout);
  return layout;
}

function noteSkippedRows(reading: Reading, sample: Row[], { header, firstData }: Layout): void {
  const { headerRow, firstDataRow } = reading.options;
  const [above, under] = [sample.slice(0, header), sample.slice(header + 1, firstData)].map(
    (rows) => rows.filter((row) => extentOf(row) > 0),
  );
  if (header > 0) reading.facts["header row"] = String(header + 1);
  if (firstData > header + 1) reading.facts["first data row"] = String(firstData + 1);
  if (above.length > 0 && !headerRow) {
    const message = `Skipped ${counted(above.length, "row")} above the header, from ${preview(above[0])}. To choose the header, set "headerRow".`;
    reading.note("title-skipped", message);
  }
  if (under.length > 0 && !firstDataRow) {
    const message = `Left out ${counted(under.length, "row")} under the header with words where the data has numbers, from ${preview(under[0])}. If that holds the names, set "headerRow"; if data, set "firstDataRow".`;
    reading.note("units-skipped", message, reading.lasting);
  }
  const isYears =
    sample[header].every((cell) => !isAmount(cell) || YEAR.test(textIn(cell))) &&
    isWordy(filledCells(sample[header]).slice(0, 1));
  if (!isWordy(sample[header]) && !isYears && !headerRow) {
    const message = `The header, ${preview(sample[header])}, looks like data. A file needs a row of column names.`;
    reading.note("numeric-header", message);
  }
}
