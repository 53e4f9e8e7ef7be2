// The requests that look at a table.

import { counted, InputError, show, type Warning } from "../../base/errors.js";
import { distinct, indicesWhere, sequence } from "../../base/vectors.js";
import { annotations } from "../../data/annotations.js";
import { FEW_LEVELS } from "../../data/column.js";
import { prepare } from "../../data/prepare.js";
import { asTable, columnNames, type NamedTable } from "../../data/table.js";
import type { ColumnData } from "../../io/column-builder.js";
import { describeCells } from "../../io/describe.js";
import { valuesOf } from "../../io/description.js";
import { Cache } from "../../project/cache.js";
import { withNumerics } from "../../wasm/load.js";
import type { AnswerOf, Prepared, Profile, RequestOf, Sort } from "../protocol.js";
import { type Cell, compareCells, readerOf, writtenReaderOf } from "./cells.js";
import type { Context } from "./context.js";

const BINS = 20;
const FEW_IN_WORDS = 4;
const MOST_CROSSED = 50;
const LONGEST_CELL = 500;

export async function open(
  { source }: RequestOf<"open">,
  { read }: Context,
): Promise<AnswerOf<"open">> {
  const { data, reading, example } = await read(source);
  const columns = columnNames(data);
  const rows = data[columns[0]]?.length ?? 0;
  if (rows === 0)
    throw new InputError(
      "no-rows",
      "It has column names and no rows under them. Export the whole table, or say where its header is.",
      { option: "headerRow" },
    );
  const labels = columns.flatMap((name) => {
    const label = annotations.get(data[name])?.label;
    return label ? [[name, { label }]] : [];
  });
  return {
    rows,
    columns,
    facts: reading.facts,
    sheets: reading.sheets,
    codebook:
      "example" in source
        ? (await import("../../catalog/guides.js")).GUIDES[source.example].example.codebook
        : Object.fromEntries(labels),
    notes: reading.warnings.map(({ message }) => message),
    ...(example && { example: example.options }),
  };
}

function histogramOf(values: ArrayLike<unknown>, least: number, most: number): number[] {
  const counts = new Array<number>(BINS).fill(0);
  for (let i = 0; i < values.length; i++) {
    const value = Number(values[i] ?? Number.NaN);
    if (!Number.isNaN(value))
      counts[Math.min(Math.floor((BINS * (value - least)) / (most - least || 1)), BINS - 1)]++;
  }
  return counts;
}

function countsOf(values: Float64Array, levels: number[]): { level: number; rows: number }[] {
  const counts = levels.map((level) => ({ level, rows: 0 }));
  for (const value of values) if (!Number.isNaN(value)) counts[levels.indexOf(value)].rows++;
  return counts;
}

function profileOf(name: string, given: ArrayLike<unknown>, isLabels: boolean): Profile {
  let cells = given as ColumnData;
  if (isLabels || annotations.get(given)?.isDate) {
    const at = readerOf(given);
    const convert = (cell: Cell) =>
      cell === null ? null : isLabels ? String(cell) : new Date(cell);
    cells = Array.from(given, (_, row) => convert(at(row))) as ColumnData;
  }
  const notes: string[] = [];
  const description = describeCells(name, cells, (_, message) => notes.push(message));
  const { levels, levelCount = 0, min, max, type } = description;
  const numbers =
    type === "number"
      ? distinct(cells as Float64Array, FEW_LEVELS)?.filter((value) => !Number.isNaN(value))
      : undefined;
  const values = levels && levelCount <= FEW_LEVELS ? levels.map(({ level }) => level) : numbers;
  const counts = numbers ? countsOf(cells as Float64Array, numbers) : levels;
  const { levels: _, ...rest } = description;
  return {
    ...rest,
    notes,
    summary: valuesOf(
      numbers && numbers.length <= FEW_IN_WORDS ? { ...description, levels: counts } : description,
    ),
    bars:
      counts?.map(({ rows }) => rows) ??
      (min === undefined || max === undefined ? [] : histogramOf(cells, min, max)),
    values: values?.toSorted(compareCells).map(String),
  };
}

const profilesByColumn = new WeakMap<object, Profile[]>();

function keptProfile(name: string, cells: ArrayLike<unknown>, categorical: string[]): Profile {
  const kept = profilesByColumn.get(cells) ?? [];
  profilesByColumn.set(cells, kept);
  const isLabels = categorical.includes(name);
  kept[Number(isLabels)] ??= profileOf(name, cells, isLabels);
  return kept[Number(isLabels)];
}

export async function profiles(
  { source, categorical }: RequestOf<"profiles">,
  { read }: Context,
): Promise<Profile[]> {
  const { data } = await read(source);
  return columnNames(data).map((name) => keptProfile(name, data[name], categorical));
}

const preparations = new Cache<{ table: NamedTable; kept: Int32Array; warnings: Warning[] }>(1);

async function preparation({ source, where, derive }: Prepared, { read }: Context) {
  const { data } = await read(source);
  return preparations.get([source, where, derive], async () => {
    const warnings: Warning[] = [];
    const table = asTable(
      prepare(data, { where, derive }, withNumerics, (code, message) =>
        warnings.push({ code, message }),
      ),
    );
    const verdicts = table.filter?.verdicts;
    return {
      table,
      warnings,
      kept: verdicts
        ? indicesWhere(table.rowCount, (i) => verdicts[i] === 1)
        : sequence(table.rowCount),
    };
  });
}

export async function prepared(
  request: RequestOf<"prepared">,
  context: Context,
): Promise<AnswerOf<"prepared">> {
  const { table, kept, warnings } = await preparation(request, context);
  return {
    rows: kept.length,
    derived: Object.keys(request.derive ?? {}).map((name) =>
      keptProfile(name, table.cells(name), request.categorical),
    ),
    notes: warnings.filter(({ code }) => code === "unmatched-label").map(({ message }) => message),
  };
}

/** Missing values stay last, and ties keep the file's order. */
function sorted(rows: Int32Array, column: ArrayLike<unknown>, { isDescending }: Sort): Int32Array {
  let keys = column as Float64Array;
  if (!(column instanceof Float64Array)) {
    const at = readerOf(column);
    const cells = Array.from(column, (_, row) => at(row));
    const ranks = new Map(
      [...new Set(cells)]
        .sort(compareCells)
        .map((cell, rank) => [cell, cell === null ? Number.NaN : rank]),
    );
    keys = Float64Array.from(cells, (cell) => ranks.get(cell) as number);
  }
  const signed = keys.map((key) => (Number.isNaN(key) ? Infinity : isDescending ? -key : key));
  return rows.toSorted((a, b) => signed[a] - signed[b] || a - b);
}

const orders = new Cache<Int32Array>(1);

export async function cells(
  { sort, from, count, columns, ...view }: RequestOf<"cells">,
  context: Context,
): Promise<AnswerOf<"cells">> {
  const { table, kept } = await preparation(view, context);
  const order = sort
    ? await orders.get([view, sort], () => sorted(kept, table.cells(sort.column), sort))
    : kept;
  const readers = columns.map((name) => writtenReaderOf(table.cells(name)));
  const rows = Array.from(order.subarray(from, from + count), (position) => ({
    position,
    cells: readers.map((at) => String(at(position) ?? "").slice(0, LONGEST_CELL)),
  }));
  return { columns, rows };
}

export async function crossTab(
  { down, across, ...view }: RequestOf<"crossTab">,
  context: Context,
): Promise<AnswerOf<"crossTab">> {
  const { table, kept } = await preparation(view, context);
  const [rows, columns] = Object.entries({ down, across }).map(([option, name]) => {
    const cells = Array.from(kept, readerOf(table.cells(name)));
    const levels = [...new Set(cells)];
    if (levels.length > MOST_CROSSED) {
      const message = `${show(name)} has ${counted(levels.length, "value")}, and a cross-tab takes up to ${MOST_CROSSED}. Derive bands of it, as in cut(age, 40, 60).`;
      throw new InputError("too-many-levels", message, { option });
    }
    levels.sort(compareCells);
    return {
      codes: cells.map((cell) => levels.indexOf(cell)),
      levels: levels.map((level) => String(level ?? "(missing)")),
    };
  });
  const counts = rows.levels.map(() => columns.levels.map(() => 0));
  for (let i = 0; i < kept.length; i++) counts[rows.codes[i]][columns.codes[i]]++;
  return {
    across: columns.levels,
    rows: rows.levels.map((level, k) => ({ level, counts: counts[k] })),
  };
}
