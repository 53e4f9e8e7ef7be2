import { grouped, InputError, list } from "../../base/errors.js";
import { sum } from "../../base/vectors.js";
import { Grid } from "../grid/grid.js";
import { COMMENT, sampleSize } from "../grid/header.js";
import { commonest } from "../grid/rows.js";
import { BATCH_CHARACTERS, type Reading } from "../reading.js";
import type { Columns } from "../table-builder.js";
import {
  type CsvRecord,
  countLines,
  firstRecord,
  firstRecords,
  JUDGED_LINES,
  judgeLines,
  literalRecord,
} from "./csv-records.js";
import { SimpleLines } from "./simple-lines.js";

/** On a tie, the rarer character is more likely to be meant. */
const DELIMITERS = { "\t": "tab", ";": "semicolon", "|": "pipe", ",": "comma" } as Record<
  string,
  string
>;
/** A line may be this many times as long as a cell. */
const LINE_CELLS = 16;
/** The header is looked for in no more text than this, if it holds a few rows. */
const SAMPLE_CHARACTERS = 2 ** 22;
const DECIMAL_COMMA = /^\s*-?\d+,(\d\d?|\d{4,})\s*$/;

/** The one that cuts the most rows into about the same number of cells, and that more than one. */
function chooseDelimiter(start: string, sampleBy: (delimiter: string) => CsvRecord[]): string {
  const scores = Object.keys(DELIMITERS).map((delimiter) => {
    const records = sampleBy(delimiter);
    const widths = records
      .filter(({ cells }) => cells.join("").trim() !== "")
      .map(({ cells }) => cells.length);
    const usual = commonest(widths);
    const agreeing = widths.filter((width) => width > 1 && Math.abs(width - usual) <= 1).length;
    return {
      delimiter,
      usual,
      score: usual > 1 ? agreeing - records.filter(({ isBroken }) => isBroken).length : 0,
      isQuoted: start.includes(`"${delimiter}"`),
    };
  });
  // Decimal commas can outnumber semicolons, but only in the rows, which the header's own vote settles.
  const [best] = scores.sort(
    (a, b) => b.score - a.score || Number(b.isQuoted) - Number(a.isQuoted) || b.usual - a.usual,
  );
  return best.score > 0 ? best.delimiter : ",";
}

/** R's write.table quotes its names and row names, and gives the row names no header. */
function hasRowNames(start: string, [header, ...rows]: string[][]): boolean {
  const filled = rows.filter((row) => row.length > 1);
  return (
    /^".*\n"/.test(start) &&
    filled.every((row) => row.length === header.length + 1) &&
    filled.some((row) => row.at(-1))
  );
}

class CsvReader {
  private grid?: Grid;
  private simple?: SimpleLines;
  private delimiter = ",";
  /** Those that the fast path did not count. */
  private linesRead = 0;
  private readonly literalLines: string[] = [];
  private readonly joinedLines: string[] = [];

  constructor(private readonly reading: Reading) {}

  /** Takes whole records from the start of the text, and returns the rest. */
  consume(text: string, isLast: boolean): string {
    const whole = isLast && !text.endsWith("\n") ? `${text}\n` : text;
    const end = whole.lastIndexOf("\n") + 1;
    let rest = this.grid ? whole.slice(0, end) : this.begin(whole.slice(0, end), isLast);
    while (this.grid && this.simple) {
      rest = rest.slice(this.simple.consume(rest));
      const record = rest && this.nextRecord(rest, isLast, this.grid.width);
      if (!record) break;
      this.grid.add(record.cells);
      this.linesRead += countLines(rest.slice(0, record.end));
      rest = rest.slice(record.end);
    }
    return rest + whole.slice(end);
  }

  flush(): Columns | undefined {
    this.noteQuotes();
    return this.grid?.flush(this.delimiter === ";");
  }

  finish(): Columns {
    this.noteQuotes();
    return (this.grid as Grid).finish(this.delimiter === ";");
  }

  /** Finds the dialect and the header, and returns the text from the first row of data on. */
  private begin(all: string, isLast: boolean): string {
    const { reading } = this;
    const declared = /^"?sep=([^"\n])"?[^\w\n]*\n/i.exec(all);
    const text = declared ? all.slice(declared[0].length - 1) : all;
    const wanted = sampleSize(reading);
    const isLong = text.length > SAMPLE_CHARACTERS;
    // Parsing the sample is slow for a wide file, so it waits until the sample can be whole.
    if (!isLast && !isLong && countLines(text) < wanted) return all;
    const sampleBy = (delimiter: string) => firstRecords(text, delimiter, isLast || isLong, wanted);
    this.delimiter = reading.options.delimiter ?? declared?.[1] ?? chooseDelimiter(text, sampleBy);
    const records = sampleBy(this.delimiter);
    const { headerRow = 0, firstDataRow = 0, decimal } = reading.options;
    const hasEnough =
      records.length === wanted ||
      (isLong && records.length > 10 + Math.max(headerRow, firstDataRow));
    if (!isLast && !hasEnough) return all;

    const rows = records.map(({ cells }) => cells);
    reading.facts.delimiter = DELIMITERS[this.delimiter] ?? this.delimiter;
    if (!decimal && rows.some((row) => row.some((cell) => DECIMAL_COMMA.test(cell))))
      reading.readMissingCodes(true);
    this.grid = new Grid(reading, rows, hasRowNames(text, rows));
    this.simple = new SimpleLines(this.grid, this.delimiter, reading.missingCodes);
    const { header, firstData } = this.grid.layout;
    const startOf = (row: number) => sum(records.slice(0, row).map(({ end }) => end));
    if (records[header].isBroken && this.delimiter !== "\t")
      throw badQuote(countLines(text.slice(0, startOf(header))) + 1);
    this.linesRead = countLines(text.slice(0, startOf(firstData)));
    return text.slice(startOf(firstData));
  }

  /** Tab-separated files often have no quoting, so there a quote may be an inch mark, or start a quotation. */
  private nextRecord(text: string, isLast: boolean, width: number): CsvRecord | undefined {
    const { delimiter } = this;
    const record = firstRecord(text, delimiter, isLast);
    const isQuoted = record && !record.isBroken;
    if (isQuoted && record.end === text.indexOf("\n") + 1) return record;
    const lines = text.slice(0, isQuoted ? record.end - 1 : -1).split("\n", JUDGED_LINES);
    if (!isQuoted && !isLast && lines.length < JUDGED_LINES) return undefined;
    const line = this.linesRead + (this.simple as SimpleLines).linesRead + 1;
    const verdict = judgeLines(lines, delimiter, width);
    const literal = literalRecord(text, delimiter);
    const isRow =
      literal.cells.length === width &&
      (verdict === "rows" || (record?.isBroken && delimiter === "\t"));
    if (isRow) {
      this.literalLines.push(grouped(String(line)));
      return literal;
    }
    if (record?.isBroken && !COMMENT.test(text.slice(0, record.end))) throw badQuote(line);
    if (isQuoted && verdict === "doubtful")
      this.joinedLines.push(`${line} to ${line + countLines(text.slice(0, record.end)) - 1}`);
    return record;
  }

  private noteQuotes(): void {
    const { reading } = this;
    const [literal, joined] = [this.literalLines.splice(0), this.joinedLines.splice(0)];
    if (literal.length > 0) {
      const message = `A cell opens a quote and does not close it properly, on line ${list(literal)}. It was read as plain text, so each line stays a row.`;
      reading.note("stray-quote", message, reading.lasting);
    }
    if (joined.length > 0) {
      const message = `Lines ${list(joined)} were read as one row, since a quote spans them, though they look like several. If so, remove the quotes.`;
      reading.note("lines-joined", message, reading.lasting);
    }
  }
}

function badQuote(line: number): InputError {
  return new InputError(
    "bad-quote",
    `A quote in line ${grouped(String(line))} is not closed properly. Write a quote inside a quoted cell twice.`,
    { option: "delimiter" },
  );
}

export async function* readCsv(
  texts: AsyncIterable<string>,
  reading: Reading,
): AsyncGenerator<Columns> {
  reading.begin("delimited text", "headerRow", "firstDataRow", "delimiter", "encoding");
  const reader = new CsvReader(reading);
  let pending = "";
  // An unfinished record is parsed again only once it has doubled, so a long one costs linear time.
  let enough = 0;
  let unflushed = 0;
  for await (const text of texts) {
    // A batch is cut only when more follows, so that a short file stays whole.
    const batch =
      reading.isBatched && unflushed > BATCH_CHARACTERS && text !== "" && reader.flush();
    if (batch) yield batch;
    unflushed = (batch ? 0 : unflushed) + text.length;
    pending += text;
    if (pending.length < enough) continue;
    pending = reader.consume(pending, false);
    reading.limit("cellLength", pending.length / LINE_CELLS);
    enough = 2 * pending.length;
  }
  reader.consume(pending, true);
  yield reader.finish();
}
