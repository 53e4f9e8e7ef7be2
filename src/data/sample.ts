import { counted, InputError, list, rowName, show, type Warn } from "../base/errors.js";
import type { MemoryBudget } from "../base/memory.js";
import { clip, filled, indicesWhere, mean, sequence, sum, sumAndSquares } from "../base/vectors.js";
import { annotations } from "./annotations.js";
import {
  type Grouping,
  inOrderOfAppearance,
  type Sampling,
  type Strata,
  withIntersection,
} from "./clusters.js";
import {
  asLabels,
  type Column,
  type LabelledColumn,
  type Level,
  readColumn,
  readLabels,
  selectRows,
  withTruthAsNumbers,
} from "./column.js";
import { type Ids, idsOf, integerIds, MISSING, selectIds } from "./ids.js";
import { mergeSpellings, warnOfAlikeIds, warnOfEqualIds, warnOfStrayLabels } from "./spelling.js";
import { surveyDesign } from "./strata.js";
import { asTable, type NamedTable } from "./table.js";
import { type FixedEffect, fixedEffectsOf } from "./terms.js";

/** Beyond this, sums of squares overflow. */
const LARGEST_VALUE = 1e100;

/** Weights, folds, scores and the other columns that a method works out, as measured for `ate`. */
const WORKING_BYTES_PER_ROW = 250;

export interface Selection {
  /** The columns in each role. No column may have two. */
  roles?: Record<string, string | string[] | undefined>;
  /** Rows that lack one of these columns are left out, or refused under `missing: "error"`. */
  needed: string[];
  missing?: "drop" | "error" | "model" | "impute";
  weights?: string;
  cluster?: string | string[];
  strata?: string;
  categorical?: string[];
  /** Rows that lack one of their columns are left out too. */
  fixedEffects?: string[];
  /** What the method's working columns take, if less than the usual. */
  bytesPerRow?: number;
  /** If set, just these positions of the input are used. */
  only?: Int32Array;
  /** For one batch of many. */
  mayBeEmpty?: boolean;
  /** Whether messages may point to the option `control`. */
  takesControl?: boolean;
  /** Hears of the memory that the sample and its encoded columns take. */
  budget?: MemoryBudget;
}

/** The arms of a treatment, as an effect compares them. */
export interface Comparison {
  treatment: string;
  control: Level;
  treated: Level[];
}

/** Rows that were left out, and why. A row counts under its first reason. */
export interface Exclusion {
  reason: string;
  rows: number;
}

interface Scanned {
  column: Column;
  total: number;
}

/** The rows that an analysis uses. Every column that it hands out covers just those rows. */
export class Sample implements Sampling {
  /** Each row's position in the input. */
  readonly rows: Int32Array;
  readonly size: number;
  readonly inputSize: number;
  /** Positive, with mean 1. */
  readonly weights: Float64Array;
  readonly groupings: Grouping[];
  readonly strata?: Strata;
  readonly fixedEffects: FixedEffect[];
  readonly excluded: Exclusion[];
  /** Set once a treatment has been read as arms. */
  comparison?: Comparison;
  readonly table: NamedTable;
  private readonly categorical: Set<string>;
  /** Whole columns, which the samples made by `within` share. */
  private readonly columns: Map<string, Column>;
  private readonly groupColumns: Map<string, Ids>;
  private readonly selectedGroups = new Map<string, Ids>();
  private readonly selected = new Map<string, Scanned>();

  constructor(
    data: unknown,
    readonly selection: Selection,
    readonly warn: Warn,
    parent?: Sample,
  ) {
    this.table = parent?.table ?? asTable(data);
    this.columns = parent?.columns ?? new Map();
    this.groupColumns = parent?.groupColumns ?? new Map();
    this.excluded = parent?.excluded ?? [];
    this.inputSize = this.table.rowCount;
    if (this.inputSize === 0 && !selection.mayBeEmpty)
      throw new InputError("no-rows", "The data has no rows.", {});
    this.requireDistinct(selection.roles ?? {});
    selection.budget?.claim((selection.bytesPerRow ?? WORKING_BYTES_PER_ROW) * this.inputSize);
    this.fixedEffects = fixedEffectsOf(selection.fixedEffects ?? [], this.table);
    this.categorical = new Set(selection.categorical?.map(this.table.find));
    const weights = selection.weights === undefined ? undefined : this.whole(selection.weights);
    this.rows = selection.only ?? this.chooseRows(weights && numbersOf(weights, "Weights column"));
    this.size = this.rows.length;
    if (weights) this.weights = this.normalizedWeights(weights.name);
    else if (parent && this.size <= parent.size)
      this.weights = parent.weights.subarray(0, this.size);
    else this.weights = filled(this.size, 1);
    const clusters = [selection.cluster ?? []].flat();
    this.requireDistinct({ cluster: clusters });
    for (const name of clusters)
      if (this.wholeGroups(name).ofRow.includes(MISSING)) this.ids(name, "Cluster");
    const design = selection.strata !== undefined && this.surveyDesign(selection.strata, clusters);
    if (design) this.strata = design.strata;
    this.groupings = design
      ? design.groupings
      : withIntersection(clusters.map((name) => inOrderOfAppearance(this.groups(name))));
  }

  /** Some of these rows, as a sample of their own. It may keep `rows`. */
  within(rows: Int32Array, warn = this.warn): Sample {
    return new Sample(
      undefined,
      // Such samples are short-lived, and their rows are already counted.
      {
        ...this.selection,
        budget: undefined,
        only:
          this.size === this.inputSize && !this.selection.only
            ? rows
            : rows.map((row) => this.rows[row]),
      },
      warn,
      this,
    );
  }

  /** Whether a file gave the column's labels an order. */
  hasDeclaredOrder(name: string): boolean {
    return annotations.get(this.table.cells(name))?.order !== undefined;
  }

  recordComparison(treatment: string, control: Level, treated: Level[]): void {
    this.comparison ??= { treatment, control, treated };
  }

  /** From now on, the column's values stop at these limits. */
  winsorize(name: string, least: number, most: number): void {
    const column = this.whole(name);
    this.columns.set(name, { ...column, values: clip(column.values, least, most) });
    this.selected.delete(name);
  }

  column(name: string): Column {
    return this.scanned(name).column;
  }

  /** A column's cells as they were given, at every position of the input. */
  rawCells(name: string): ArrayLike<unknown> {
    const cells = this.cellsOf(name);
    const problem = annotations.get(cells)?.problem;
    if (problem) throw problem;
    return cells;
  }

  /** The sum of a column's values, which is NaN if any is missing. */
  total(name: string): number {
    return this.scanned(name).total;
  }

  private scanned(name: string): Scanned {
    const known = this.selected.get(name);
    if (known) return known;
    const column = selectRows(this.whole(name), this.rows);
    this.selection.budget?.hold(column.values);
    const { sum: total, squares } = sumAndSquares(column.values);
    const isSuspect = !(Math.sqrt(squares) <= LARGEST_VALUE);
    const row = isSuspect
      ? column.values.findIndex((value) => Math.abs(value) > LARGEST_VALUE)
      : -1;
    if (row >= 0) {
      throw new InputError(
        "not-finite",
        `Column ${show(name)} is ${column.values[row]} in ${rowName(this.rows[row])}, which is ` +
          "too large to compute with. Correct the value, or leave the cell empty.",
        { column: name },
      );
    }
    this.selected.set(name, { column, total });
    return { column, total };
  }

  /** A numeric column with no missing value. `role` starts the sentence of an error. */
  numbers(name: string, role: string): Float64Array {
    const values = numbersOf(this.column(name), role);
    this.requireComplete(name, values, role);
    return values;
  }

  /** The same, for a role that may also be a date. */
  numbersOrDates(name: string, role: string): Float64Array {
    const values = numbersOrDatesOf(this.column(name), role);
    this.requireComplete(name, values, role);
    return values;
  }

  /** A column of ids with no missing value. Unlike other labels, ids that differ in case differ. */
  ids(name: string, role: string): LabelledColumn {
    const ids = asLabels(selectRows(readLabels(name, this.cellsOf(name), this.warn), this.rows));
    this.requireComplete(name, ids.values, role);
    warnOfEqualIds(ids, this.warn);
    return ids;
  }

  /** The groups that a column of ids makes. */
  groups(name: string): Ids {
    const ids = this.selectedGroups.get(name) ?? selectIds(this.wholeGroups(name), this.rows);
    this.selectedGroups.set(name, ids);
    return ids;
  }

  /** A column's own name, which may differ in letter case or Unicode form. */
  find(name: string): string {
    return this.table.find(name);
  }

  requireComplete(name: string, values: Float64Array, role: string): void {
    if (!values.includes(Number.NaN)) return;
    const absent = indicesWhere(this.size, (i) => Number.isNaN(values[i]));
    throw new InputError(
      "missing-values",
      `${role} ${show(name)} is missing in ${counted(absent.length, "row")}, first in ` +
        `${rowName(this.rows[absent[0]])}. Fill those cells, or leave the rows out.`,
      { column: name },
    );
  }

  private whole(name: string): Column {
    const known = this.columns.get(name);
    if (known) return known;
    const { needed, weights, roles = {} } = this.selection;
    const needsAmounts = [needed, weights, roles.outcome, roles.treatment].flat().includes(name);
    const cells = this.cellsOf(name);
    const read = this.categorical.has(this.table.find(name)) ? readLabels : readColumn;
    const column = mergeSpellings(read(name, cells, this.warn, needsAmounts), this.warn);
    // Cells that had to be converted are held in both forms.
    if (column.values !== cells) this.selection.budget?.claim(column.values.byteLength);
    this.selection.budget?.hold(column.values);
    warnOfStrayLabels(column, this.warn);
    this.columns.set(name, column);
    return column;
  }

  private wholeGroups(name: string): Ids {
    let ids = this.groupColumns.get(name) ?? this.table.ids?.get(this.table.find(name));
    if (ids) return ids;
    const cells = this.cellsOf(name, true);
    ids = integerIds(cells) ?? idsOf(readLabels(name, cells, this.warn));
    warnOfEqualIds({ name, ...ids }, this.warn);
    this.groupColumns.set(name, ids);
    return ids;
  }

  private cellsOf(name: string, isWhole = false): ArrayLike<unknown> {
    const cells = this.table.cells(name);
    for (const { code, message } of annotations.get(cells)?.warnings ?? [])
      this.warn(code, message);
    const { filter } = this.table;
    return filter && !isWhole ? withoutCells(cells, filter.verdicts) : cells;
  }

  private surveyDesign(name: string, clusters: string[]) {
    if (clusters.length > 1)
      throw new InputError(
        "bad-option",
        'With "strata", "cluster" is the one column of primary sampling units. Remove the other.',
        { option: ["cluster", "strata"] },
      );
    const [strata, units] = [name, ...clusters].map((each) => this.wholeGroups(each));
    return surveyDesign(this.rows, { ...strata, name }, units, this.warn);
  }

  private requireDistinct(roles: NonNullable<Selection["roles"]>): void {
    const seen = new Map<string, string>();
    for (const [role, names] of Object.entries(roles)) {
      for (const name of [names ?? []].flat().map(this.table.find)) {
        const other = seen.get(name);
        if (other !== undefined) {
          const uses = other === role ? `twice in "${role}"` : `in both "${other}" and "${role}"`;
          throw new InputError(
            "role-conflict",
            `Column ${show(name)} is named ${uses}. Remove one of them.`,
            { column: name },
          );
        }
        seen.set(name, role);
      }
    }
  }

  private chooseRows(weights: Float64Array | undefined): Int32Array {
    const dropped = new Uint8Array(this.inputSize);
    const exclude = (reason: string, holds: (row: number) => boolean) => {
      const rows = indicesWhere(this.inputSize, (i) => !dropped[i] && holds(i));
      for (const row of rows) dropped[row] = 1;
      if (rows.length > 0) this.excluded.push({ reason, rows: rows.length });
      return rows;
    };
    if (this.table.filter) {
      const { text, verdicts } = this.table.filter;
      const failed = exclude(`not meeting the condition ${text}`, (i) => verdicts[i] === 0).length;
      const open = exclude(
        "missing a value that the condition needs",
        (i) => verdicts[i] !== 1,
      ).length;
      if (failed + open === this.inputSize && !this.selection.mayBeEmpty)
        throw new InputError(
          "no-rows",
          `No row meets the condition ${show(text)}. Check its labels and limits.`,
          { option: "where" },
        );
      const undecided =
        open > 0 ? ` For ${counted(open, "row")} of those, a missing value left it undecided.` : "";
      if (failed + open > 0)
        this.warn(
          "rows-filtered",
          `Left out ${counted(failed + open, "row")} by the condition ${text}.${undecided}`,
        );
    }
    const weightless = weights?.includes(0)
      ? exclude("of weight 0", (i) => weights[i] === 0).length
      : 0;
    if (weightless > 0)
      this.warn("zero-weights", `Left out ${counted(weightless, "row")} of weight 0.`);
    const leaveOut = (name: string, isMissing: (row: number) => boolean) => {
      const absent = exclude(`missing ${name}`, isMissing);
      if (absent.length === 0) return;
      const found = `${counted(absent.length, "row")} where ${show(name)} is missing`;
      if (this.selection.missing === "error") {
        const message = `Found ${found}, first ${rowName(absent[0])}. Fill them, or use missing: "drop".`;
        throw new InputError("missing-values", message, { column: name });
      }
      this.warn("rows-dropped", `Left out ${found}. The result describes the remaining rows.`);
    };
    const needed = [
      ...this.selection.needed,
      ...this.fixedEffects.flatMap(({ trend }) => trend ?? []),
    ];
    for (const name of needed) {
      const { values } = this.whole(name);
      if (Number.isNaN(sumAndSquares(values).squares))
        leaveOut(name, (i) => Number.isNaN(values[i]));
    }
    const grouped = this.fixedEffects.flatMap(({ columns }) => columns);
    for (const name of grouped) {
      const { ofRow, levels } = this.wholeGroups(name);
      warnOfAlikeIds({ name, levels }, this.warn);
      if (ofRow.includes(MISSING)) leaveOut(name, (i) => ofRow[i] === MISSING);
    }
    if (!dropped.includes(1)) return sequence(this.inputSize);
    const rows = indicesWhere(this.inputSize, (i) => !dropped[i]);
    if (rows.length > 0 || this.selection.mayBeEmpty) return rows;
    throw new InputError(
      "no-rows",
      `No row has both a positive weight and a value for ${list([...needed, ...grouped].map(show))}. ` +
        "Check that these are the right columns.",
      { column: [...needed, ...grouped] },
    );
  }

  private normalizedWeights(name: string): Float64Array {
    const weights = this.numbers(name, "Weights column");
    const row = weights.findIndex((weight) => weight < 0);
    if (row >= 0) {
      const where = `${weights[row]} in ${rowName(this.rows[row])}`;
      const message = `Weights column ${show(name)} is ${where}. Weights must be zero or more.`;
      throw new InputError("negative-weight", message, { option: "weights", column: name });
    }
    const average = mean(weights);
    return weights.map((weight) => weight / average);
  }
}

/** With any that the method left out itself, so that the counts add up. */
export function exclusionsOf({ excluded, size, inputSize }: Sample): { excluded?: Exclusion[] } {
  const others = inputSize - size - sum(excluded.map(({ rows }) => rows));
  const all =
    others > 0 ? [...excluded, { reason: "not usable by the method", rows: others }] : excluded;
  return all.length > 0 ? { excluded: all } : {};
}

/** Text in a row that is left out must not decide how its column is read. */
function withoutCells(cells: ArrayLike<unknown>, verdicts: Float64Array): ArrayLike<unknown> {
  const { problem, spellings, ...said } = annotations.get(cells) ?? {};
  if (ArrayBuffer.isView(cells) || spellings || said.needsDialect) return cells;
  const kept = Array.from(cells, (cell, i) => (verdicts[i] === 1 ? cell : null));
  annotations.set(kept, problem?.code === "not-a-number" ? said : { ...said, problem });
  return kept;
}

/** Lengths or amounts, which dates are not. */
export function numbersOf(column: Column, role: string): Float64Array {
  if (!column.isDate) return numbersOrDatesOf(column, role);
  throw new InputError(
    "date-as-amount",
    `${role} ${show(column.name)} holds calendar dates, and needs a length or an amount. ` +
      "Subtract each row's start date, and give the days between as a number.",
    { column: column.name },
  );
}

/** For a role in which only order and spacing matter. */
export function numbersOrDatesOf(column: Column, role: string): Float64Array {
  const { name, values, levels, amounts } = withTruthAsNumbers(column);
  if (amounts || !levels) return amounts ?? values;
  throw new InputError(
    "not-a-number",
    `${role} ${show(name)} must be numeric, but holds labels: ${list(levels.map(show), 4)}. ` +
      'Recode it as numbers, or for a Stata or SPSS file set "valueLabels" to false.',
    { column: name },
  );
}
