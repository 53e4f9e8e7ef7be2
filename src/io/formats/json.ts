import { InputError, rowName, show } from "../../base/errors.js";
import { isRecord } from "../../base/options.js";
import { asTable, hasNumberedKeys } from "../../data/table.js";
import { BATCH_CHARACTERS, type Reading } from "../reading.js";
import { type Columns, TableBuilder } from "../table-builder.js";

/** The longest string that every engine can hold. */
const LONGEST_TEXT = 5e8;
const NEEDS_REPAIR = /NaN|Infinity|(?<![\d.])\d{16,}(?![\d.])/;
/** A string need not close, or each quote of a damaged one would start another search to the end. */
const TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?Infinity|NaN|-?\d[\d.e+-]*/gi;

/** Python writes NaN and Infinity bare, and a warehouse writes ids that a double would round. Both become text. */
function parse(text: string): unknown {
  if (!NEEDS_REPAIR.test(text)) return JSON.parse(text);
  const isUnsafe = (token: string) =>
    /^(NaN|-?Infinity|-?\d{16,})$/.test(token) && !Number.isSafeInteger(Number(token));
  return JSON.parse(text.replace(TOKENS, (token) => (isUnsafe(token) ? `"${token}"` : token)));
}

function parseOrRefuse(text: string, where: string): unknown {
  try {
    return parse(text);
  } catch (error) {
    throw new InputError(
      "damaged-file",
      `${where} is not valid JSON (${(error as Error).message}). Export it again.`,
    );
  }
}

const LINES = /^\s*[{[].*[}\]][ \t]*\n(?=\s*[{[])/;

function parseLines(text: string, linesBefore: number): unknown[] {
  return text
    .split("\n")
    .flatMap((line, k) =>
      line.trim() === "" ? [] : [parseOrRefuse(line, `Line ${linesBefore + k + 1}`)],
    );
}

/** Rows, columns, or pandas' layouts, perhaps inside one wrapping object. */
function unwrap(value: unknown, reading: Reading): unknown {
  if (!isRecord(value)) return value;
  const entries = Object.entries(value);
  if (Array.isArray(value.columns) && Array.isArray(value.data))
    return [value.columns, ...value.data];
  const tables = entries.filter(([, entry]) => Array.isArray(entry) && isRecord(entry[0]));
  if (tables.length === 1 && entries.filter(([, entry]) => Array.isArray(entry)).length === 1) {
    reading.facts["rows under"] = show(tables[0][0]);
    return tables[0][1];
  }
  if (entries.every(([, entry]) => Array.isArray(entry))) return value;
  if (!entries.every(([, entry]) => isRecord(entry))) return [value];
  // pandas keys each column by its row labels or, with orient="index", each row by its label.
  if (entries.every(([key]) => /^\d+$/.test(key))) return Object.values(value);
  const labels = [...new Set(entries.flatMap(([, entry]) => Object.keys(entry as object)))];
  reading.limit("cells", labels.length * entries.length);
  const cellsOf = (entry: object) =>
    labels.map((key) => (Object.hasOwn(entry, key) ? entry[key as keyof object] : null));
  return Object.fromEntries(entries.map(([name, entry]) => [name, cellsOf(entry as object)]));
}

export async function* readJson(
  texts: AsyncIterable<string>,
  reading: Reading,
): AsyncGenerator<Columns> {
  let text = "";
  let linesRead = 0;
  let mayStream = reading.isBatched;
  for await (const piece of texts) {
    reading.limit("bufferedBytes", text.length + piece.length);
    if (text.length + piece.length > LONGEST_TEXT) {
      throw new InputError(
        "limit-exceeded",
        "A JSON file can have at most 500 million characters. Export it as CSV or Parquet.",
        {},
      );
    }
    text += piece;
    if (!mayStream || text.length < BATCH_CHARACTERS || !piece.includes("\n")) continue;
    mayStream = linesRead > 0 || (LINES.test(text) && /^\s*\{/.test(text));
    if (!mayStream) continue;
    const whole = text.slice(0, text.lastIndexOf("\n"));
    reading.begin("JSON Lines", "encoding");
    yield tableOf(parseLines(whole, linesRead), whole, reading);
    linesRead += whole.split("\n").length;
    text = text.slice(whole.length + 1);
  }
  const isLines = linesRead > 0 || LINES.test(text);
  reading.begin(isLines ? "JSON Lines" : "JSON", "encoding");
  yield tableOf(
    isLines ? parseLines(text, linesRead) : unwrap(parseOrRefuse(text, "The file"), reading),
    text,
    reading,
  );
}

/** Parsing moves keys such as "2019" to the front, so their places are looked up in the text. */
function inWrittenOrder(names: string[], text: string): string[] {
  if (!hasNumberedKeys(names)) return names;
  const wanted = new Set(names);
  const found = new Set<string>();
  for (const { 0: token, index } of text.matchAll(TOKENS)) {
    if (
      token[0] !== '"' ||
      !/^\s*:/.test(text.slice(index + token.length, index + token.length + 20))
    )
      continue;
    const key = JSON.parse(token);
    if (wanted.has(key) && found.add(key).size === wanted.size) break;
  }
  return [...new Set([...found, ...names])];
}

function tableOf(value: unknown, text: string, reading: Reading): Columns {
  if (Array.isArray(value) && value.length > 0 && value.every(Array.isArray)) {
    if (value[0].some((title) => typeof title !== "string")) {
      throw new InputError(
        "bad-data",
        "The rows are arrays, so the first must hold the column names. Add them.",
      );
    }
    const table = new TableBuilder(reading, value[0]);
    for (const [k, row] of value.slice(1).entries()) {
      if (row.length !== value[0].length) {
        throw new InputError(
          "ragged-row",
          `There are ${value[0].length} names, but ${rowName(k)} has ${row.length} cells. Use null for missing ones.`,
          {},
        );
      }
      table.addRow(row);
    }
    return table.finish();
  }
  const source = asTable(value);
  // A later batch may lack a key in every row.
  const names = [...new Set([...reading.names, ...inWrittenOrder(source.names, text)])];
  const table = new TableBuilder(reading, names);
  table.countRows(source.rowCount);
  for (const [j, builder] of table.builders.entries())
    builder?.addAll(
      source.names.includes(names[j])
        ? source.cells(names[j])
        : new Array(source.rowCount).fill(null),
    );
  return table.finish();
}
