// When each unit's treatment starts, in a design where it then stays on.

import { counted, InputError, rowName, show } from "../../../base/errors.js";
import { column, required } from "../../../base/options.js";
import { filled } from "../../../base/vectors.js";
import type { Grouping } from "../../../data/clusters.js";
import type { Sample } from "../../../data/sample.js";
import { readIndicator } from "../../../data/variables.js";
import { Calendar } from "./calendar.js";

export const NEVER = Number.POSITIVE_INFINITY;

export const timeOption = required(column, "The period of each row, as a number or a date.");

export function calendarOf(sample: Sample, time: string, periods: number[]): Calendar {
  if (periods.length > 1) return new Calendar(periods, sample.column(time).isDate);
  throw new InputError(
    "too-few-periods",
    `All rows have the same ${show(time)}, and this design compares periods before and after treatment. Give a row for each unit and period.`,
    { option: "time" },
  );
}

/** Each unit's earliest time with treatment, or `NEVER`. */
export function startsOfTreatment(
  sample: Sample,
  names: { treatment: string; time: string },
  { ofRow, count, levels }: Grouping & { levels: unknown[] },
  calendar: Calendar,
): Float64Array {
  const treated = readIndicator(sample, names.treatment, "Treatment").values;
  const times = sample.numbersOrDates(names.time, "Time");
  const starts = filled(count, NEVER);
  for (let i = 0; i < treated.length; i++)
    if (treated[i] === 1 && times[i] < starts[ofRow[i]]) starts[ofRow[i]] = times[i];
  const row = treated.findIndex((value, i) => value === 0 && times[i] >= starts[ofRow[i]]);
  if (row < 0) return starts;
  const unit = ofRow[row];
  const [start, end] = [starts[unit], times[row]].map((time) => calendar.label(time));
  const found = `${show(levels[unit])} is treated at ${start}, and untreated at ${end} (${rowName(sample.rows[row])})`;
  if (start === end)
    throw new InputError(
      "varies-within-unit",
      `Treatment ${show(names.treatment)} differs within a group and period: ${found}. Name the units that are treated in "id", or give "firstTreated".`,
      { option: ["id", "treatment", "firstTreated"] },
    );
  throw new InputError(
    "treatment-switches-off",
    `Treatment ${show(names.treatment)} switches off: ${found}. This design needs it to stay on. ` +
      "For the effect of ever having been treated, set it to 1 from each unit's first treatment on; or leave out the rows from the switch on.",
    { option: "treatment" },
  );
}

/** For units that have no period before their treatment. `remaining` is how many treated units have one. */
export function leaveOutAlwaysTreated(
  { warn }: Sample,
  name: string,
  units: string,
  remaining: number,
): void {
  if (remaining === 0)
    throw new InputError(
      "no-earlier-period",
      `By ${show(name)}, every treated unit is treated from the start, so there is nothing earlier to compare with. ` +
        "If that column only marks the treated group, make one that is 1 for that group once its treatment has begun, and 0 before.",
      { column: name },
    );
  warn(
    "always-treated",
    `Left out ${units} treated from the start, with no earlier period to compare with. The result describes the other ${counted(remaining, "treated unit")}.`,
  );
}
