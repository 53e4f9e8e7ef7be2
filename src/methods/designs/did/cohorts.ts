// The units that start treatment together.

import { conjoined, counted, InputError, show } from "../../../base/errors.js";
import { filled, pick } from "../../../base/vectors.js";
import type { Level } from "../../../data/column.js";
import { refuseRows } from "../../../data/follow-up.js";
import { numbersOrDatesOf } from "../../../data/sample.js";
import { leaveOutAlwaysTreated, NEVER, startsOfTreatment } from "../shared/adoption.js";
import type { Options } from "./options.js";
import type { Units } from "./units.js";

export interface Cohort {
  label: Level;
  /** Its first treated period, and the last one that treatment cannot have touched. */
  start: number;
  base: number;
  /** Its start, on the scale of event times. */
  step: number;
  /** 1 for its units. */
  isMember: Uint8Array;
  units: number;
}

export interface Timing {
  /** Those that have a period before treatment and one during it, in order. */
  cohorts: Cohort[];
  /** Each unit's first treated period, or `NEVER`. */
  starts: Float64Array;
}

export function timingOf(units: Units, options: Options): Timing {
  const { sample, calendar, count } = units;
  const { anticipation, treatment, firstTreated } = options;
  const name = (treatment ?? firstTreated) as string;
  const last = calendar.periods.length - 1;
  const times =
    firstTreated === undefined ? fromTreatment(units, options) : fromColumn(units, options);
  const positions = new Map([...new Set(times)].map((time) => [time, calendar.positionOf(time)]));
  const starts = times.map((time) => {
    const start = positions.get(time) as number;
    return start - anticipation > last ? NEVER : start;
  });

  const cohorts = new Map<number, Cohort>();
  let early = 0;
  for (let unit = 0; unit < count; unit++) {
    const start = starts[unit];
    if (start > last) continue;
    if (start <= anticipation) {
      early++;
      continue;
    }
    const time = calendar.isOwnScale ? Math.ceil(times[unit]) : calendar.periods[start];
    const cohort = cohorts.get(time) ?? {
      label: calendar.label(time),
      start,
      base: start - 1 - anticipation,
      step: calendar.isOwnScale ? time : calendar.steps[start],
      isMember: new Uint8Array(count),
      units: 0,
    };
    if (cohort.units++ === 0) cohorts.set(time, cohort);
    cohort.isMember[unit] = 1;
  }
  const treated = [...cohorts.values()].reduce((total, cohort) => total + cohort.units, 0);
  if (early > 0 && treated === 0 && anticipation > 0)
    throw new InputError(
      "no-earlier-period",
      `With ${counted(anticipation, "period")} of anticipation, no treated unit has an earlier period to compare with. Lower "anticipation".`,
      { option: "anticipation" },
    );
  if (early > 0)
    leaveOutAlwaysTreated(sample, name, counted(early, units.panel ? "unit" : "row"), treated);
  if (treated === 0)
    throw new InputError(
      "no-treated-units",
      `By ${show(name)}, no unit is treated by the last period, ${calendar.label(calendar.periods[last])}. Check that it is on the same scale as ${show(options.time)}.`,
      { column: [name, options.time] },
    );

  const between = [...positions].filter(
    ([time, start]) => start > anticipation && start <= last && time !== calendar.periods[start],
  );
  if (between.length > 0)
    sample.warn(
      "start-between-periods",
      `Treatment starts between periods, at ${conjoined(
        between.map(([time]) => String(calendar.label(time))),
        4,
      )}. ` +
        'The next period counts as the first treated one. If the one before was partly treated, set "anticipation" to 1.',
    );
  return { cohorts: [...cohorts.values()].sort((a, b) => a.step - b.step), starts };
}

function fromTreatment({ sample, panel, calendar }: Units, options: Options): Float64Array {
  const groups = sample.groups((options.id ?? options.cluster) as string);
  const names = { treatment: options.treatment as string, time: options.time };
  const starts = startsOfTreatment(sample, names, groups, calendar);
  return panel ? starts : pick(starts, groups.ofRow);
}

function fromColumn({ sample, ofRow, count, calendar }: Units, options: Options): Float64Array {
  const name = options.firstTreated as string;
  const column = sample.column(name);
  const values = numbersOrDatesOf(column, "Column");
  const given = filled(count, Number.NaN);
  for (let i = 0; i < values.length; i++)
    if (Number.isNaN(given[ofRow[i]])) given[ofRow[i]] = values[i];
  refuseRows(
    sample,
    (row) => values[row] !== given[ofRow[row]] && !Number.isNaN(values[row]),
    "varies-within-unit",
    `${show(name)} differs from its value in another row of the same unit`,
    'It must be the period when the unit\'s treatment starts. Give a column of 0 and 1 as "treatment" instead.',
    { column: name },
  );
  if (Boolean(column.isDate) !== calendar.isDate && given.some(Boolean))
    throw new InputError(
      "mixed-scales",
      `Of ${show(name)} and ${show(options.time)}, one holds dates and the other numbers. Give both in the same form.`,
      { column: [name, options.time] },
    );
  const { periods } = calendar;
  if (periods[0] < 0 && periods.includes(0) && given.includes(0))
    sample.warn(
      "zero-as-never",
      `A 0 in ${show(name)} means never treated, though 0 is also a period. If those units start then, give "treatment" instead.`,
    );
  return given.map((time) => time || NEVER);
}
