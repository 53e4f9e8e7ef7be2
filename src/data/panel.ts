// A long panel, with a row for each unit and period in any order, seen as a column for each period.

import { counted, InputError, rowName, show } from "../base/errors.js";
import { distinct, filled, mean, pick, scatter, tabulate } from "../base/vectors.js";
import { type Level, timeLabel } from "./column.js";
import { encode, type Features, planEncoding } from "./features.js";
import { refuseRows } from "./follow-up.js";
import { MISSING } from "./ids.js";
import { Sample } from "./sample.js";
import { warnOfAlikeIds } from "./spelling.js";
import type { Variable } from "./variables.js";

const MOST_CELLS = 1e8;
export const ABSENT = -1;

export class Panel {
  /** The different times, in order. Those next to each other are one period apart. */
  readonly periods: number[];
  /** The units, in the order of their ids, so that the rows' order changes nothing. */
  readonly ids: Level[];
  readonly unitOfRow: Int32Array;
  readonly periodOfRow: Int32Array;
  /** For each period, each unit's row. */
  readonly rows: Int32Array[];

  constructor(
    readonly sample: Sample,
    readonly names: { id: string; time: string },
  ) {
    const { ofRow, levels } = sample.groups(names.id);
    if (ofRow.includes(MISSING)) sample.ids(names.id, "Id");
    warnOfAlikeIds({ name: names.id, levels }, sample.warn);
    const times = sample.numbersOrDates(names.time, "Time");
    this.ids = levels;
    this.unitOfRow = ofRow;
    this.periodOfRow = new Int32Array(ofRow.length);
    const periods = distinct(times, MOST_CELLS / levels.length);
    if (!periods) {
      throw new InputError(
        "too-large",
        `${show(names.time)} has too many different values for ${counted(levels.length, "unit")}. Round it to periods that the units share.`,
        { column: names.time },
      );
    }
    this.periods = periods;
    this.rows = periods.map(() => new Int32Array(levels.length).fill(ABSENT));
    const positions = new Map(periods.map((time, k) => [time, k]));
    const repeats: [earlier: number, later: number][] = [];
    for (let row = 0; row < ofRow.length; row++) {
      const unit = ofRow[row];
      this.periodOfRow[row] = positions.get(times[row]) as number;
      const indices = this.rows[this.periodOfRow[row]];
      if (indices[unit] === ABSENT) indices[unit] = row;
      else repeats.push([indices[unit], row]);
    }
    if (repeats.length === 0) return;
    const [earlier, later] = repeats[0];
    throw new InputError(
      "duplicate-rows",
      `An id and a time are repeated in ${counted(repeats.length, "row")}. The first is ${show(levels[ofRow[later]])} at ${timeLabel(times[later], sample.column(names.time).isDate)}, ` +
        `in ${rowName(sample.rows[earlier])} and ${rowName(sample.rows[later])}. Give one row for each unit and period.`,
      { column: [names.id, names.time] },
    );
  }

  get size(): number {
    return this.ids.length;
  }

  /** Each unit's earliest row. */
  firstRows(): Int32Array {
    return this.rows.reduce((known, rows) =>
      known.includes(ABSENT)
        ? known.map((row, unit) => (row === ABSENT ? rows[unit] : row))
        : known,
    );
  }

  /** Each unit's value in a period, which is NaN where it has no row or there is no such period. */
  at(values: Float64Array, period: number): Float64Array {
    const rows = this.rows[period];
    return tabulate(this.size, (unit) =>
      rows && rows[unit] !== ABSENT ? values[rows[unit]] : Number.NaN,
    );
  }

  /** Each unit's earliest value that is not missing. */
  earliest(values: Float64Array): Float64Array {
    return this.periods.reduce(
      (known: Float64Array, _, period) => {
        const column = this.at(values, period);
        return known.map((value, unit) => (Number.isNaN(value) ? column[unit] : value));
      },
      filled(this.size, Number.NaN),
    );
  }

  /** The same, for a column that must not change within a unit. */
  constant(name: string, values: Float64Array): Float64Array {
    const known = this.earliest(values);
    const differs = (row: number) =>
      !Number.isNaN(values[row]) && values[row] !== known[this.unitOfRow[row]];
    refuseRows(
      this.sample,
      differs,
      "varies-within-unit",
      `${show(name)} differs from its value earlier in the same unit`,
      "It must have one value for each unit.",
      { column: name },
    );
    return known;
  }

  /** A value for each unit, on each of its rows. */
  spread(values: ArrayLike<number>): Float64Array {
    return tabulate(this.unitOfRow.length, (row) => values[this.unitOfRow[row]]);
  }

  encoded(names: string[]): Features {
    return encode(
      this.sample,
      names.map((name) => planEncoding(this.sample, name)),
    );
  }

  /** Some units, perhaps several times each, as a sample with their weights, clusters and any folds. A unit is never split. */
  unitsAsSample(units: Int32Array, folds?: number | string): Sample {
    const { weights, cluster } = this.sample.selection;
    const columnOf = (name: string, values: Float64Array) => {
      const column = this.constant(name, values);
      return Float64Array.from(units, (unit) => column[unit]);
    };
    const group =
      typeof cluster === "string"
        ? columnOf(cluster, this.sample.ids(cluster, "Cluster").values)
        : Float64Array.from(units);
    const table = {
      " cluster": group,
      " weight":
        weights === undefined ? filled(units.length, 1) : columnOf(weights, this.sample.weights),
      ...(typeof folds === "string" && {
        [folds]: columnOf(folds, this.sample.ids(folds, "Fold column").values),
      }),
    };
    const isGrouped = cluster !== undefined || new Set(units).size < units.length;
    const sample = new Sample(
      table,
      { needed: [], weights: " weight", cluster: isGrouped ? " cluster" : undefined },
      this.sample.warn,
    );
    const [parent] = this.sample.groupings;
    if (!parent?.correction) return sample;
    const [grouping] = sample.groupings;
    const byCluster = parent.correction.leverages;
    const byUnit = byCluster && this.earliest(pick(byCluster, parent.ofRow));
    const leverages =
      byUnit && scatter(pick(byUnit, units), grouping.ofRow, filled(grouping.count, 0));
    grouping.correction = { ...parent.correction, leverages };
    return sample;
  }
}

/** One column of a history. `source` names the column of the data, and `name` its period too. */
export interface Lagged extends Variable {
  source: string;
}

/**
 * Columns as a learner takes them. Among the `present` rows, missing values get the mean and a flag,
 * and a column that is constant or repeats an earlier one is left out. The first `leading` are always kept.
 */
export function historyOf(columns: Lagged[], present: Float64Array, leading = 0): Features {
  const kept: Lagged[] = [];
  const seen = new Map<number, Float64Array[]>();
  const keep = (column: Lagged, isNeeded = false) => {
    const values = column.values.filter((_, i) => present[i] === 1);
    // Equal columns have equal sums under any weights, which saves comparing every pair.
    const key = values.reduce((total, value, i) => total + value * ((i % 97) + 1), 0);
    const alike = seen.get(key) ?? [];
    if (
      !isNeeded &&
      (values.every((value) => value === values[0]) ||
        alike.some((other) => other.every((value, i) => value === values[i])))
    )
      return;
    if (!isNeeded) seen.set(key, [...alike, values]);
    kept.push(column);
  };
  for (const [j, column] of columns.entries()) {
    const { name, values } = column;
    const known = values.filter((value, i) => present[i] === 1 && !Number.isNaN(value));
    const fill = known.every((value) => value === known[0]) ? (known[0] ?? 0) : mean(known);
    keep(
      { ...column, values: values.map((value) => (Number.isNaN(value) ? fill : value)) },
      j < leading,
    );
    keep({
      ...column,
      name: `${name} is missing`,
      values: values.map((value) => Number(Number.isNaN(value))),
    });
  }
  return {
    rows: present.length,
    columns: kept.map(({ values }) => values),
    names: kept.map(({ name }) => name),
    sources: kept.map(({ source }) => source),
    flags: new Int32Array(kept.length).fill(-1),
    leading,
  };
}
