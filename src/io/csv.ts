import Papa from "papaparse";
import { counted, InputError, rowName, show } from "../base/errors.js";
import { isIdentifier, isMissingText, parseNumber } from "../data/cells.js";
import type { Columns } from "./read.js";

const SEPARATORS = [",", ";", "\t", "|"];

export function parseCsv(text: string): Columns {
  const declared = /^"?sep=(.)"?\r?\n/.exec(text);
  const body = text.slice(declared?.[0].length).replace(/\r\n?/g, "\n");
  const { data, errors } = Papa.parse<string[]>(body, {
    delimiter: declared?.[1] ?? chooseSeparator(body),
    newline: "\n",
  });
  if (errors.length > 0) {
    const line = body.slice(0, errors[0].index).split("\n").length;
    const message = `A quote on line ${line} is not closed properly. Write a quote inside a cell twice.`;
    throw new InputError("bad-csv", message);
  }
  const [header, ...rows] = data.filter((cells) => cells.some((cell) => cell.trim() !== ""));
  if (!header) throw new InputError("no-rows", "The file is empty.");
  for (const [index, cells] of rows.entries()) {
    const isShort = cells.length < header.length && header.slice(cells.length).some(Boolean);
    if (!isShort && !cells.slice(header.length).some(Boolean)) continue;
    throw new InputError(
      "bad-csv",
      `The header (${show(header.join(","))}) has ${counted(header.length, "cell")}, but ${rowName(index)} ` +
        `has ${cells.length}. Put the header on the first line, and quote cells that hold the separator.`,
    );
  }
  const columns = new Map<string, Columns[string]>();
  for (const [j, title] of header.entries()) {
    const cells = rows.map((row) => row[j]?.trim() ?? "");
    if (title.trim() === "" && !cells.some(Boolean)) continue;
    const name = title.trim() || `column ${j + 1}`;
    if (columns.has(name)) {
      throw new InputError("bad-csv", `Two columns are named ${show(name)}. Rename one of them.`);
    }
    columns.set(name, asNumbers(cells) ?? cells.map((cell) => (cell === "" ? null : cell)));
  }
  return Object.fromEntries(columns);
}

/** The separator that cuts the first line into the most cells. */
function chooseSeparator(text: string): string {
  const start = text.slice(0, 1e6).trimStart();
  const widths = SEPARATORS.map(
    (delimiter) => Papa.parse<string[]>(start, { delimiter, preview: 1 }).data[0]?.length ?? 0,
  );
  return SEPARATORS[widths.indexOf(Math.max(...widths))];
}

/** Undefined if any cell is not a plain number; whoever uses the column then judges its text. */
function asNumbers(cells: string[]): Float64Array | undefined {
  const values = new Float64Array(cells.length);
  for (let i = 0; i < cells.length; i++) {
    values[i] = parseNumber(cells[i]);
    if (Number.isNaN(values[i]) ? !isMissingText(cells[i]) : isIdentifier(cells[i]))
      return undefined;
  }
  return values;
}
