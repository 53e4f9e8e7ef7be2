// The options `derive` and `where`: new columns, and the rows to use.

import { attempt, InputError, rowName, show, type Warn } from "../base/errors.js";
import { tabulate } from "../base/vectors.js";
import { annotations } from "./annotations.js";
import { type Column, readColumn, readLabels, withTruthAsNumbers } from "./column.js";
import { compile } from "./expressions/compile.js";
import type { Scope, Term } from "./expressions/terms.js";
import { fold, nameFinder } from "./names.js";
import { asTable, type Data, type NamedTable, Snapshot } from "./table.js";
import { wordsInExpression } from "./terms.js";

export interface Preparation {
  where?: string;
  derive?: Record<string, string>;
  missing?: string;
  /** Set for a batch or for new rows, which need not hold every label. */
  isPart?: boolean;
}

/** Lends the core's `exp` and `log`, from whichever module the caller has. */
export type WithMath = <Value>(action: (lent: { math: Scope["math"] }) => Value) => Value;

/**
 * The data with its derived columns, and with the rows that `where` keeps marked. Rows keep their
 * positions. A derived column sees those before it, and `where` sees them all.
 */
export function prepare<Given>(
  data: Given,
  options: Preparation,
  withMath: WithMath,
  warn: Warn,
): Given | Data {
  const { where, derive = {} } = options;
  if (where === undefined && Object.keys(derive).length === 0) return data;
  const table = asTable(data);
  if (table.rowCount === 0) return data;
  return withMath(({ math }) => {
    const [read, derived] = [new Map<string, Term>(), new Map<string, Term>()];
    const column = (name: string) => {
      const own = attempt(() => nameFinder([...derived.keys()])(name));
      if (own !== undefined) return derived.get(own) as Term;
      const found = table.find(name);
      if (!read.has(found)) read.set(found, columnTerm(found, table.cells(found), warn));
      return read.get(found) as Term;
    };
    const unmatched: string[] = [];
    const environment = {
      column,
      math,
      warn(code: string, message: string) {
        unmatched.push(message);
        if (!options.isPart) warn(code, message);
      },
    };
    for (const [name, text] of Object.entries(derive))
      derived.set(
        name,
        remembering(
          compile({ option: "derive", owner: `"derive" for ${show(name)}`, text }, environment),
        ),
      );

    let { filter } = table;
    if (where !== undefined) {
      const { at } = compile({ option: "where", owner: '"where"', text: where }, environment, true);
      const verdicts = tabulate(table.rowCount, at as (row: number) => number);
      const unknown = verdicts.findIndex(Number.isNaN);
      if (unknown >= 0 && options.missing === "error")
        throw new InputError(
          "missing-values",
          `"where" is neither true nor false in ${rowName(unknown)}, since a value is missing. Add "not missing(…)" to it, or use missing: "drop".`,
          { option: ["where", "missing"] },
        );
      filter = { text: where, verdicts };
      if (!verdicts.includes(1) && unmatched.length > 0 && !options.isPart)
        throw new InputError(
          "no-rows",
          `No row meets the condition ${show(where)}. ${unmatched[0]}`,
          { option: "where" },
        );
    }
    const columns = [...derived].map(([name, term]): [string, ArrayLike<unknown>] => [
      name,
      cellsOf(term, table.rowCount, filter?.verdicts),
    ]);
    return withColumns({ ...table, filter }, new Map(columns));
  });
}

/** A column whose name is taken replaces the one that had it. */
export function withColumns(table: NamedTable, columns: Map<string, ArrayLike<unknown>>): Data {
  const own = new Map(
    [...columns].map(([name, cells]) => [attempt(() => table.find(name)) ?? name, cells]),
  );
  const names = [...new Set([...table.names, ...own.keys()])];
  const find = nameFinder(names);
  const ids = table.ids && new Map([...table.ids].filter(([name]) => !own.has(name)));
  const cells = (name: string) => own.get(find(name)) ?? table.cells(name);
  return new Snapshot({ ...table, names, find, cells, ids }) as unknown as Data;
}

/** Of a result's derived columns, those that `wanted` needs and that new rows have the inputs for. */
export function derivable(
  derive: Record<string, string>,
  wanted: string[],
  { names }: NamedTable,
): Record<string, string> {
  const [present, needed] = [names, wanted].map((each) => new Set(each.map(fold)));
  const kept = Object.entries(derive)
    .toReversed()
    .filter(([name, text]) => {
      const inputs = wordsInExpression(text).map(fold);
      const isGiven = present.has(fold(name)) && !inputs.some((input) => present.has(input));
      if (!needed.has(fold(name)) || isGiven) return false;
      for (const input of inputs) needed.add(input);
      return true;
    });
  return Object.fromEntries(kept.toReversed());
}

/** A column that cannot be read as numbers can still be compared as labels, to leave its odd cells out. */
function columnTerm(name: string, cells: ArrayLike<unknown>, warn: Warn): Term {
  for (const { code, message } of annotations.get(cells)?.warnings ?? []) warn(code, message);
  let column: Column;
  let problem: Error | undefined;
  try {
    column = readColumn(name, cells, warn);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    [column, problem] = [readLabels(name, cells), error];
  }
  const { values, levels, isDate } = column;
  if (!levels) return { kind: isDate ? "date" : "number", at: (row) => values[row] };
  const truths = withTruthAsNumbers(column);
  const amounts = levels.every((level) => typeof level === "number")
    ? values.map((code) => levels[code] ?? Number.NaN)
    : truths.levels
      ? column.amounts
      : truths.values;
  return {
    kind: "label",
    levels,
    problem,
    at: (row) => levels[values[row]] ?? null,
    ...(amounts && { amount: { kind: "number", at: (row: number) => amounts[row] } }),
  };
}

/** Keeps the last row's value, so that a chain of derived columns is evaluated once for each row. */
function remembering(term: Term): Term {
  let [known, value]: [number, unknown] = [-1, undefined];
  const at = (row: number) => {
    if (row !== known) [value, known] = [term.at(row), row];
    return value;
  };
  return { ...term, at } as Term;
}

/** A row that is left out need not have a value. */
function cellsOf(term: Term, rows: number, verdicts?: Float64Array): ArrayLike<unknown> {
  const at = (row: number) =>
    !verdicts || verdicts[row] === 1 ? term.at(row) : attempt(() => term.at(row));
  if (term.kind === "label") {
    const labels = Array.from({ length: rows }, (_, row) => at(row) ?? null);
    annotations.set(labels, { isLabels: true, isLiteral: true, order: term.levels.map(String) });
    return labels;
  }
  const values = tabulate(rows, (row) => (at(row) as number) ?? Number.NaN);
  if (term.kind === "date") annotations.set(values, { isDate: true });
  return values;
}
