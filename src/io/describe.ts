import { InputError, type Warn, type Warning } from "../base/errors.js";
import { range } from "../base/vectors.js";
import { collectInto } from "../base/warnings.js";
import { annotations } from "../data/annotations.js";
import {
  type Column,
  countLevels,
  type Level,
  readColumn,
  readLabels,
  withTruthAsNumbers,
} from "../data/column.js";
import { mergeSpellings, warnOfStrayLabels } from "../data/spelling.js";
import { columnNames } from "../data/table.js";
import type { ColumnData } from "./column-builder.js";
import type { Reading } from "./reading.js";
import type { Columns } from "./table-builder.js";

const MOST_LEVELS = 20;

export interface ColumnDescription {
  name: string;
  /** Its variable label, in a file from Stata, SPSS or SAS. */
  label?: string;
  /** "unusable" if it could serve only as labels, for the reason in `problem`. */
  type: "number" | "date" | "boolean" | "text" | "unusable";
  missing: number;
  /** Dates are in milliseconds since 1970. Absent if every cell is missing, or either is infinite. */
  min?: number;
  max?: number;
  levelCount?: number;
  /** The commonest first. */
  levels?: { level: Level; rows: number }[];
  problem?: string;
}

export interface Description {
  dialect: Record<string, string>;
  rows: number;
  columns: ColumnDescription[];
  warnings: Warning[];
}

/** Each column as an analysis would read it. */
export function describeTable(reading: Reading, table: Columns): Description {
  const warnings = [...reading.warnings];
  const warn = collectInto(warnings);
  const columns = columnNames(table).map((name) => describeCells(name, table[name], warn));
  const { format, ...rest } = reading.facts;
  return {
    dialect: { format, ...rest },
    rows: Object.values(table)[0]?.length ?? 0,
    columns,
    warnings,
  };
}

export function describeCells(name: string, data: ColumnData, warn: Warn): ColumnDescription {
  try {
    const { problem, label } = annotations.get(data) ?? {};
    // Ids that never recur are shown as the text that they are kept as, though no method fits them as labels.
    const isText =
      !(data instanceof Float64Array) && !data.some((cell) => cell instanceof Date) && !problem;
    const column = mergeSpellings((isText ? readLabels : readColumn)(name, data, warn), warn);
    warnOfStrayLabels(column, warn);
    return { ...describeColumn(column, data), ...(label && { label }) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return {
      name,
      type: "unusable",
      missing: [...data].filter((cell) => cell === null).length,
      problem: error.message,
    };
  }
}

function describeColumn(column: Column, data: ColumnData): ColumnDescription {
  const { name, values, levels } = column;
  const missing = values.filter(Number.isNaN).length;
  if (!levels) {
    const [min, max] = range(values);
    return {
      name,
      type: data instanceof Float64Array ? "number" : "date",
      missing,
      ...(Number.isFinite(max - min) && { min, max }),
    };
  }
  const counts = countLevels({ name, values, levels });
  const byCount = levels
    .map((level, code) => ({ level, rows: counts[code] }))
    .sort((a, b) => b.rows - a.rows);
  const type = levels.length > 0 && !withTruthAsNumbers(column).levels ? "boolean" : "text";
  return { name, type, missing, levelCount: levels.length, levels: byCount.slice(0, MOST_LEVELS) };
}
