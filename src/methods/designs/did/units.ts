// A panel, or repeated cross-sections, as units that are seen in some periods.

import { conjoined, counted, InputError, show } from "../../../base/errors.js";
import { distinct, pick, sequence, tabulate } from "../../../base/vectors.js";
import type { Grouping } from "../../../data/clusters.js";
import type { Features } from "../../../data/features.js";
import { refuseRows } from "../../../data/follow-up.js";
import { ABSENT, Panel } from "../../../data/panel.js";
import type { Sample } from "../../../data/sample.js";
import { readVariable } from "../../../data/variables.js";
import { calendarOf } from "../shared/adoption.js";
import type { Calendar } from "../shared/calendar.js";
import type { Options } from "./options.js";

const MOST_PERIODS = 1000;

/** In repeated cross-sections, each row is a unit. Periods are positions in the calendar. */
export class Units {
  readonly count: number;
  readonly ofRow: Int32Array;
  readonly calendar: Calendar;
  readonly periodOfRow: Int32Array;
  /** Each unit's earliest row. */
  readonly firstRows: Int32Array;
  readonly weights: Float64Array;
  /** Of the units. */
  readonly clusters: Grouping;
  readonly outcome: Float64Array;
  readonly panel?: Panel;
  readonly isBalanced: boolean;
  /** A panel's, by period and then by unit. */
  private readonly outcomes: Float64Array[] = [];

  constructor(
    readonly sample: Sample,
    { id, time, outcome, weights, cluster }: Options,
  ) {
    this.outcome = readVariable(sample, outcome, "Outcome").values;
    const times = sample.numbersOrDates(time, "Time");
    const panel = id === undefined ? undefined : panelOf(sample, { id, time });
    const periods = panel?.periods ?? distinct(times, MOST_PERIODS);
    if (!periods || periods.length > MOST_PERIODS) {
      const message = `${show(time)} has over ${counted(MOST_PERIODS, "different value")}. Round it to longer periods, such as months or years.`;
      throw new InputError("too-large", message, { option: "time" });
    }
    this.panel = panel;
    this.calendar = calendarOf(sample, time, periods);
    this.count = panel?.size ?? sample.size;
    this.ofRow = panel?.unitOfRow ?? sequence(sample.size);
    this.periodOfRow = panel?.periodOfRow ?? positionsIn(periods, times);
    this.isBalanced = sample.size === this.count * periods.length;
    this.firstRows = panel?.firstRows() ?? this.ofRow;
    if (panel && sample.size === this.count) {
      const message = `No unit of ${show(id)} has more than one row, so this is no panel. For repeated cross-sections, leave out "id".`;
      throw new InputError("not-a-panel", message, { option: "id" });
    }

    this.weights = pick(sample.weights, this.firstRows);
    if (weights && sample.weights.some((weight, i) => weight !== this.weights[this.ofRow[i]]))
      sample.warn(
        "weights-vary",
        `The weights in ${show(weights)} change over time. Each unit keeps its earliest, which treatment cannot have moved.`,
      );
    const [clusters] = sample.groupings;
    const ofUnit = clusters
      ? this.firstRows.map((row) => clusters.ofRow[row])
      : sequence(this.count);
    this.clusters = { ofRow: ofUnit, count: clusters?.count ?? this.count };
    if (clusters && panel)
      refuseRows(
        sample,
        (row) => clusters.ofRow[row] !== ofUnit[this.ofRow[row]],
        "varies-within-unit",
        `${show(cluster)} differs from its value earlier in the same unit`,
        "A cluster must hold whole units. Give each unit its first one.",
        { option: "cluster" },
      );
  }

  /** Whether a unit enters a comparison of two periods: a panel's must be seen in both. */
  seenIn(period: number, base: number): (unit: number) => boolean {
    const { panel, periodOfRow } = this;
    if (!panel) return (row) => periodOfRow[row] === period || periodOfRow[row] === base;
    const [first, second] = [panel.rows[period], panel.rows[base]];
    return (unit) => first[unit] !== ABSENT && second[unit] !== ABSENT;
  }

  /** For these units, a panel's change from the base period, or a cross-section's level. */
  response(chosen: Int32Array, period: number, base: number): Float64Array {
    const { panel, outcome } = this;
    if (!panel) return pick(outcome, chosen);
    for (const each of [period, base]) this.outcomes[each] ??= panel.at(outcome, each);
    const [now, then] = [this.outcomes[period], this.outcomes[base]];
    const changes = new Float64Array(chosen.length);
    for (let k = 0; k < chosen.length; k++) changes[k] = now[chosen[k]] - then[chosen[k]];
    return changes;
  }

  /** In a panel, a missing covariate takes the unit's last known value. */
  carriedForward(features: Features): Features {
    const { panel, sample } = this;
    const lacking = [...new Set(features.sources)].filter((name) =>
      Number.isNaN(sample.total(name)),
    );
    if (!panel || lacking.length === 0) return features;
    const origins = new Map(
      lacking.map((name) => [name, lastKnownRows(panel, sample.column(name).values)]),
    );
    const carried = lacking.filter((name) =>
      origins.get(name)?.some((origin, row) => origin !== row),
    );
    if (carried.length > 0)
      sample.warn(
        "covariate-carried",
        `Where ${conjoined(carried.map(show))} is missing and its unit has an earlier value, that value stands in, and no other filling.`,
      );
    const columns = features.columns.map((values, j) => {
      const rows = origins.get(features.sources[j]);
      return rows ? pick(values, rows) : values;
    });
    return { ...features, columns };
  }

  /** A unit that has no row in the period gets its earliest values. */
  featuresAt(features: Features, period: number): Features {
    if (!this.panel) return features;
    const rows = this.panel.rows[period].map((row, unit) =>
      row === ABSENT ? this.firstRows[unit] : row,
    );
    return {
      ...features,
      rows: this.count,
      columns: features.columns.map((values) => pick(values, rows)),
    };
  }

  changesOverTime(values: Float64Array): boolean {
    const { ofRow, firstRows } = this;
    for (let i = 0; i < values.length; i++)
      if (values[i] !== values[firstRows[ofRow[i]]]) return true;
    return false;
  }

  /** 1 for those of the rows that are of this period. */
  inPeriod(rows: Int32Array, period: number): Float64Array {
    return tabulate(rows.length, (k) => Number(this.periodOfRow[rows[k]] === period));
  }
}

function lastKnownRows({ rows, size }: Panel, values: Float64Array): Int32Array {
  const [origins, last] = [sequence(values.length), new Int32Array(size).fill(ABSENT)];
  for (const ofPeriod of rows)
    for (const [unit, row] of ofPeriod.entries()) {
      if (row === ABSENT) continue;
      if (!Number.isNaN(values[row])) last[unit] = row;
      else if (last[unit] !== ABSENT) origins[row] = last[unit];
    }
  return origins;
}

function positionsIn(periods: number[], times: Float64Array): Int32Array {
  const positions = new Map(periods.map((time, k) => [time, k]));
  return Int32Array.from(times, (time) => positions.get(time) as number);
}

function panelOf(sample: Sample, names: { id: string; time: string }): Panel {
  try {
    return new Panel(sample, names);
  } catch (error) {
    if (!(error instanceof InputError) || error.code !== "duplicate-rows") throw error;
    const message = `${error.message} If the rows are different members of each ${show(names.id)}, give that column as "cluster", and no "id".`;
    throw new InputError(error.code, message, {
      option: ["id", "cluster", "time"],
      column: error.columns,
    });
  }
}
