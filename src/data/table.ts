import { counted, InputError, rowName, show } from "../base/errors.js";
import { isRecord } from "../base/options.js";
import { annotations } from "./annotations.js";
import { arrowCells } from "./arrow.js";
import type { Ids } from "./ids.js";
import { nameFinder } from "./names.js";

/** An Apache Arrow or Flechette table. */
interface ArrowTable {
  numRows: number;
  schema: { fields: readonly { name: string }[] };
  getChild(name: never): Iterable<unknown> | null | undefined;
}

interface ArqueroTable {
  numRows(): number;
  columnNames(): string[];
  array(name: string): ArrayLike<unknown>;
}

/** An array of row objects, an object of columns, or an Arrow or Arquero table. */
export type Data =
  readonly object[] | { readonly [column: string]: ArrayLike<unknown> } | ArrowTable | ArqueroTable;

/** Any kind of data, seen as named columns. Only the columns that are asked for are read. */
export interface Table {
  names: string[];
  rowCount: number;
  cells(name: string): ArrayLike<unknown>;
}

export interface NamedTable extends Table {
  /** The column's own name, which may differ in letter case or Unicode form. */
  find(name: string): string;
  /** The columns of fixed effects that a snapshot holds as ids, in half the memory. */
  ids?: Map<string, Ids>;
  /** A condition on rows. Only those whose verdict is 1 are used; it is NaN where a missing value leaves it open. */
  filter?: { text: string; verdicts: Float64Array };
}

/** A table whose columns nobody else can change. */
export class Snapshot {
  constructor(readonly table: NamedTable) {}
}

export function asTable(data: unknown): NamedTable {
  if (data instanceof Snapshot) return data.table;
  const { names, rowCount, cells } = adapt(data);
  const find = nameFinder(names);
  return { names, rowCount, find, cells: (name) => cells(find(name)) };
}

function adapt(data: unknown): Table {
  if (Array.isArray(data)) return fromRows(data);
  if (!isRecord(data) || typeof data.then === "function" || ArrayBuffer.isView(data)) {
    const found = isRecord(data) && "then" in data ? "a promise, which needs await" : show(data);
    throw new InputError(
      "bad-data",
      "The data must be an array of rows, an object of columns, or an Arrow or Arquero table; " +
        `got ${found}. To read a file, use readTable from "orthogon/io".`,
    );
  }
  if (typeof data.getChild === "function") {
    const table = data as unknown as ArrowTable;
    const names = table.schema.fields.map((field) => field.name);
    const cells = (name: string) => arrowCells(table.getChild(name as never) ?? []);
    return { names, rowCount: table.numRows, cells };
  }
  if (typeof data.columnNames === "function") {
    const table = data as unknown as ArqueroTable;
    const cells = (name: string) => table.array(name);
    return { names: table.columnNames(), rowCount: table.numRows(), cells };
  }
  return fromColumns(data);
}

function fromRows(rows: unknown[]): Table {
  const names = new Set<string>();
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (!isRecord(row)) {
      const message = `Each row must be an object such as { age: 41 }, but ${rowName(i)} is ${show(row)}.`;
      throw new InputError("bad-data", message);
    }
    for (const name of Object.keys(row)) names.add(name);
  }
  const cells = (name: string) =>
    (rows as Record<string, unknown>[]).map((row) => (Object.hasOwn(row, name) ? row[name] : null));
  return { names: [...names], rowCount: rows.length, cells };
}

/** An object puts keys such as "2019" first, whatever their place was. */
export function hasNumberedKeys(names: string[]): boolean {
  return names.some((name) => /^(0|[1-9]\d*)$/.test(name));
}

/** The names of an object of columns, in their file's order if the object could not keep that. */
export function columnNames(data: Record<string, unknown>): string[] {
  const names = Object.keys(data);
  if (!hasNumberedKeys(names)) return names;
  const positionOf = (name: string) =>
    annotations.get(data[name] as object)?.position ?? Number.MAX_SAFE_INTEGER;
  return names.sort((a, b) => positionOf(a) - positionOf(b));
}

function fromColumns(data: Record<string, unknown>): Table {
  const names = columnNames(data);
  const cells = (name: string) => data[name] as ArrayLike<unknown>;
  for (const name of names) {
    if (!Array.isArray(data[name]) && !ArrayBuffer.isView(data[name])) {
      const message = `Column ${show(name)} must be an array or a typed array; got ${show(data[name])}.`;
      throw new InputError("bad-data", message, { column: name });
    }
    if (cells(name).length !== cells(names[0]).length) {
      throw new InputError(
        "unequal-lengths",
        `Column ${show(name)} has ${counted(cells(name).length, "row")} and ${show(names[0])} has ` +
          `${cells(names[0]).length}. Give every column the same length, with null for missing values.`,
        { column: name },
      );
    }
  }
  return { names, rowCount: names.length > 0 ? cells(names[0]).length : 0, cells };
}
