// Reads the file that a command names.

import { readFile } from "node:fs/promises";
import { InputError } from "../base/errors.js";
import { parseOptions, stringsIn } from "../base/options.js";
import { fold, withoutNumber } from "../data/names.js";
import { asTable, type Data, Snapshot } from "../data/table.js";
import { columnsInTerm, wordsInDiagram, wordsInExpression } from "../data/terms.js";
import { withFaults } from "../engine/faults.js";
import type { Method } from "../engine/method.js";
import { readOptions } from "../io/options.js";
import { readParts } from "../io/read.js";
import { Reading } from "../io/reading.js";
import type { Columns } from "../io/table-builder.js";
import { printable } from "../view/blocks.js";
import { expandPatterns, patternOf } from "./flags.js";

export const FILE_HELP =
  "CSV, TSV, JSON, Excel, Parquet, Arrow, Stata, SPSS or SAS transport, gzipped or not; - reads standard input.";

export function open(
  file: string,
  options: object,
  wants?: (name: string) => boolean,
  isBatched = false,
): [Reading, first: Promise<Columns>, rest: AsyncIterable<Columns>] {
  const reading = new Reading(parseOptions("the file", readOptions, options), wants, isBatched);
  const parts = readParts(reading, file === "-" ? process.stdin : file);
  return [reading, parts.next().then(({ value }) => value), parts];
}

/** Only the columns that the options may name, and those options with their patterns expanded. */
export async function readForMethod(
  file: string,
  dialect: object,
  {
    options: fields,
    readsAllColumns,
    isBlind,
  }: Pick<Method, "options" | "readsAllColumns" | "isBlind">,
  options: Record<string, unknown>,
  isBatched: boolean,
  further: string[] = [],
): Promise<[Data, Record<string, unknown>, batches?: AsyncIterable<Columns>]> {
  const texts = stringsIn(
    Object.entries(options).map(([name, value]) => fields[name].input !== "table" && value),
  );
  const expressions = stringsIn([options.where, options.derive]);
  const diagrams = stringsIn(options.graph);
  const names = new Set(
    [
      ...texts,
      ...further,
      ...texts.flatMap(columnsInTerm),
      ...expressions.flatMap(wordsInExpression),
      ...diagrams.flatMap(wordsInDiagram),
    ].map(fold),
  );
  const patterns = texts
    .filter((text) => text.includes("*") && ![...expressions, ...diagrams].includes(text))
    .map(patternOf);
  const derived = Object.keys(options.derive ?? {});
  const isDerived = (name: string) => derived.map(fold).includes(fold(name));
  const wants = (name: string) =>
    readsAllColumns?.(options) ||
    names.has(fold(name)) ||
    names.has(withoutNumber(name)) ||
    patterns.some((pattern) => pattern.test(name));
  const labels = ([options.categorical, options.cluster, options.strata].flat() as string[]).filter(
    (name) => name && !name.includes("*") && !isDerived(name),
  );
  const [reading, reads, rest] = open(file, { ...dialect, categorical: labels }, wants, isBatched);
  const data = await reads;
  for (const { message } of reading.passing) console.error(`note: ${printable(message)}`);
  // An unnamed column holds row names or padding, which no pattern should take for a covariate.
  const named = reading.names.filter((name, j) => name !== `column ${j + 1}`);
  const expanded = expandPatterns(fields, options, [
    ...named.filter((name) => !isDerived(name)),
    ...derived,
  ]);
  // The library sees only the kept columns, so the nearest name must be looked for here.
  const find = reading.columnFinder();
  const requireColumn = (name: string) => isDerived(name) || find(name);
  further.forEach(requireColumn);
  for (const [option, { input }] of Object.entries(fields)) {
    if (!["column", "columns", "folds"].includes(input) || readsAllColumns?.(options)) continue;
    if (isBlind && option === "outcome") continue;
    const mayCombine = (text: string) => option === "fixedEffects" && !reading.names.includes(text);
    await withFaults(fields, expanded, async () => {
      for (const text of [expanded[option]].flat().filter((entry) => typeof entry === "string"))
        (mayCombine(text) ? columnsInTerm(text) : [text]).forEach(requireColumn);
    });
  }
  async function* batches() {
    yield data;
    yield* rest;
  }
  const table =
    expressions.length + diagrams.length > 0
      ? new Snapshot({ ...asTable(data), find, names: reading.names })
      : data;
  return [table as Data, expanded, isBatched ? batches() : undefined];
}

export function readSaved(path: string): Promise<Uint8Array> {
  return readFile(path).catch(() => {
    throw new InputError(
      "unreadable-file",
      `Cannot read ${JSON.stringify(path)}. Name a file that --save or the workbench wrote.`,
    );
  });
}
