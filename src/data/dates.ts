// Dates as people write them, in UTC unless they name a zone. Day and month are never guessed.

import { InputError, rowName, show } from "../base/errors.js";

export type DateOrder = "dmy" | "mdy";

const MONTHS =
  "january february march april may june july august september october november december".split(
    " ",
  );
const TIME = String.raw`(?:[T ,]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:Z|UTC|([+-])(\d\d)(?::?(\d\d))?)?)?`;
const form = (date: string) => new RegExp(`^${date}${TIME}$`, "i");

/** Each with the positions of its year, month and day. */
const FORMS: [pattern: RegExp, positions: number[] | "by column"][] = [
  [form(String.raw`(\d{4})[-/.](\d\d?)[-/.](\d\d?)`), [0, 1, 2]],
  [form(String.raw`(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)`), "by column"],
  [form(String.raw`(\d\d?)[-. ]*([a-z]{3,9})[-., ]*(\d{4}|\d\d)`), [2, 1, 0]],
  [form(String.raw`([a-z]{3,9})\.? (\d\d?),? (\d{4})`), [2, 0, 1]],
];

interface WrittenDate {
  /** Milliseconds since 1970 under each order; NaN where that gives no date. */
  dmy: number;
  mdy: number;
  hasShortYear: boolean;
}

function timeOf(year: string, month: string, day: string, clock: (string | undefined)[]): number {
  const [hours = 0, minutes = 0, seconds = 0, half, sign, zoneHours = 0, zoneMinutes = 0] = clock;
  const index = /\d/.test(month)
    ? Number(month) - 1
    : MONTHS.findIndex((name) => name.startsWith(month.toLowerCase()));
  const date = new Date(0);
  date.setUTCFullYear(Number(year), index, Number(day));
  const isReal = date.getUTCMonth() === index && date.getUTCDate() === Number(day);
  if (!isReal || Number(hours) > (half ? 12 : 24) || Number(minutes) > 59 || Number(seconds) >= 61)
    return Number.NaN;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === "pm" ? 12 : 0) : Number(hours);
  const zone = (sign === "-" ? -1 : 1) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return (
    date.getTime() +
    60_000 * (60 * hour + Number(minutes) - zone) +
    Math.round(1000 * Number(seconds))
  );
}

/** Undefined unless the trimmed text is a date under some order. */
export function readWrittenDate(text: string): WrittenDate | undefined {
  for (const [pattern, positions] of FORMS) {
    const parts = pattern.exec(text)?.slice(1);
    if (!parts) continue;
    const orders =
      positions === "by column"
        ? [
            [2, 1, 0],
            [2, 0, 1],
          ]
        : [positions, positions];
    const [dmy, mdy] = orders.map(([year, month, day]) =>
      timeOf(parts[year], parts[month], parts[day], parts.slice(3)),
    );
    if (!Number.isNaN(dmy) || !Number.isNaN(mdy))
      return { dmy, mdy, hasShortYear: parts[orders[0][0]].length === 2 };
  }
  return undefined;
}

/** Milliseconds since 1970 for each cell, or the reason that the column does not say. */
export function readDates(
  name: string,
  cells: (string | Date | number)[],
  given?: DateOrder,
): Float64Array | InputError {
  const refuse = (code: string, row: number, remedy: string) =>
    new InputError(
      code,
      `Column ${show(name)} holds dates, but ${rowName(row)} is ${show(String(cells[row]))}${remedy}`,
      { column: name },
    );
  const times = { dmy: new Float64Array(cells.length), mdy: new Float64Array(cells.length) };
  const failures: Partial<Record<DateOrder, number>> = {};
  let firstAmbiguous: number | undefined;
  for (const [row, cell] of cells.entries()) {
    const isKnown = cell instanceof Date || Number.isNaN(cell);
    const written = isKnown
      ? { dmy: Number(cell), mdy: Number(cell), hasShortYear: false }
      : readWrittenDate(String(cell));
    if (!written)
      return refuse(
        "not-a-date",
        row,
        '. Correct the cell. If these are labels, list the column in "categorical".',
      );
    if (written.hasShortYear)
      return refuse(
        "ambiguous-date",
        row,
        ", which could be in any century. Write years with four digits.",
      );
    for (const order of ["dmy", "mdy"] as const) {
      times[order][row] = written[order];
      if (!isKnown && Number.isNaN(written[order])) failures[order] ??= row;
    }
    if (!isKnown && written.dmy !== written.mdy) firstAmbiguous ??= row;
  }
  const order =
    given ??
    ((failures.dmy ?? Number.POSITIVE_INFINITY) < (failures.mdy ?? Number.POSITIVE_INFINITY)
      ? "mdy"
      : "dmy");
  const failure = failures[order];
  if (failure !== undefined) {
    return refuse(
      "not-a-date",
      failure,
      `, which is no date with the ${order === "dmy" ? "day" : "month"} first. Write them all one way.`,
    );
  }
  if (given || firstAmbiguous === undefined || (failures.dmy ?? failures.mdy) !== undefined)
    return times[order];
  return refuse(
    "ambiguous-date",
    firstAmbiguous,
    ', and no cell shows whether the day or the month is first. Read the file with the option "dates" set to "dmy" or "mdy".',
  );
}
