// Times to an event, and whether each ended in the event or in censoring.

import {
  type AtFault,
  conjoined,
  counted,
  InputError,
  list,
  rowName,
  show,
} from "../base/errors.js";
import { distinct, dot, indicesWhere, sum } from "../base/vectors.js";
import { asLabels, type Level, withTruthAsNumbers } from "./column.js";
import type { Sample } from "./sample.js";
import { spellingKey } from "./spelling.js";
import { type Arm, armName } from "./variables.js";

const LEAST_SHARE_AT_RISK = 0.1;
const MOST_CAUSES = 8;
const CENSORED =
  /^(0|false|cens(or(ed|ing)?)?|alive|none|no event|event.free|lost( to follow.?up)?)$/;

export interface FollowUp {
  times: Float64Array;
  /** 1 for the event, and 0 for censoring. */
  events: Float64Array;
  /** With competing risks, `events` is of any cause. The one of interest comes first. */
  causes?: Cause[];
}

export interface Cause {
  level: Level;
  events: Float64Array;
}

/** Refuses the rows for which `isFaulty` holds. `fault` completes "In 3 rows, …". */
export function refuseRows(
  sample: Sample,
  isFaulty: (row: number) => boolean,
  code: string,
  fault: string,
  remedy: string,
  atFault: AtFault,
): void {
  const rows = indicesWhere(sample.size, isFaulty);
  if (rows.length === 0) return;
  const names = list(Array.from(rows.subarray(0, 3), (row) => rowName(sample.rows[row])));
  throw new InputError(
    code,
    `In ${counted(rows.length, "row")} (${names}${rows.length > 3 ? " and more" : ""}), ${fault}. ${remedy}`,
    atFault,
  );
}

/** Only 0 and 1, or no and yes, speak for themselves. With 1 and 2, some packages mean the event by 2 and others by 1. */
function readEvents(sample: Sample, name: string, eventValue?: Level | boolean): Float64Array {
  const column = sample.column(name);
  const shown = () => list(asLabels(column).levels.map(show), 5);
  if (eventValue === undefined) {
    const { values, levels } = withTruthAsNumbers(column);
    if (!levels && distinct(values, 2)?.every((value) => value === 0 || value === 1)) return values;
    throw new InputError(
      "event-coding",
      `Event ${show(name)} has the values ${shown()}, and not just 0 and 1. Set "eventValue" to the one that means the event; all others then count as censoring. If some are competing events, use survivalCurveTmle with "cause".`,
      { option: "eventValue", column: name },
    );
  }
  const { values, levels } = asLabels(column);
  const code = levels.map(spellingKey).indexOf(spellingKey(String(eventValue)));
  if (code >= 0) {
    if (levels.length > 2) warnOfCompeting(sample, name, levels, code);
    return values.map((value) => Number(value === code));
  }
  throw new InputError(
    "unknown-level",
    `Event ${show(name)} is never ${show(eventValue)}. Set "eventValue" to one of ${shown()}.`,
    { option: "eventValue", column: name },
  );
}

function warnOfCompeting(sample: Sample, name: string, levels: Level[], code: number): void {
  const others = conjoined(levels.toSpliced(code, 1).map(show));
  sample.warn(
    "competing-events",
    `In ${show(name)}, ${others} all count as censoring. If one is a competing event, such as death, the result describes a ` +
      `world in which it never happens, and its risks of ${show(levels[code])} exceed the cumulative incidence. ` +
      'For a risk that people really face, use survivalCurveTmle with "cause", or make one event of both.',
  );
}

function readTimes(sample: Sample, name: string, allowsZero: boolean): Float64Array {
  const times = sample.numbers(name, "Time");
  const remedy = allowsZero
    ? "Count time from an origin before every row."
    : "Count time from the start of follow-up, and give an event on the first day a small positive time.";
  refuseRows(
    sample,
    (i) => times[i] < 0 || (times[i] === 0 && !allowsZero),
    "bad-time",
    `${show(name)} is ${allowsZero ? "negative" : "zero or negative"}`,
    remedy,
    { column: name },
  );
  return times;
}

export function readFollowUp(
  sample: Sample,
  names: { time: string; event: string; eventValue?: Level | boolean },
  allowsZero = false,
): FollowUp {
  return {
    times: readTimes(sample, names.time, allowsZero),
    events: readEvents(sample, names.event, names.eventValue),
  };
}

/** Every value of the event that does not mean censoring is a cause. */
export function readCauses(
  sample: Sample,
  {
    time,
    event: name,
    cause,
    censoredValue,
  }: { time: string; event: string; cause?: Level | boolean; censoredValue?: Level | boolean },
): FollowUp {
  const times = readTimes(sample, time, true);
  const { values, levels } = asLabels(sample.column(name));
  const keys = levels.map(spellingKey);
  const shown = list(levels.map(show), MOST_CAUSES);
  const codeOf = (option: string, value: unknown) => {
    const code = keys.indexOf(spellingKey(String(value)));
    if (code >= 0) return code;
    throw new InputError(
      "unknown-level",
      `Event ${show(name)} is never ${show(value)}. Set "${option}" to one of ${shown}.`,
      { option, column: name },
    );
  };
  const own = codeOf("cause", cause);
  const censored =
    censoredValue === undefined || String(censoredValue) === "0"
      ? [...keys.keys()].filter((code) => CENSORED.test(keys[code]))
      : [codeOf("censoredValue", censoredValue)];
  const codes = [
    own,
    ...[...keys.keys()].filter((code) => code !== own && !censored.includes(code)),
  ];
  if (censored.includes(own))
    throw new InputError(
      "event-coding",
      `In ${show(name)}, ${show(levels[own])} means censored, so it cannot be the "cause". Choose another of ${shown}, or set "censoredValue".`,
      { option: ["cause", "censoredValue"] },
    );
  if (codes.length > MOST_CAUSES)
    throw new InputError(
      "event-coding",
      `Event ${show(name)} has ${codes.length} causes (${shown}), and at most ${MOST_CAUSES} can compete. Group the others by "derive".`,
      { column: name },
    );
  if (censored.length === 0 && censoredValue === undefined) {
    const message = `No value of ${show(name)} (${shown}) plainly means censored. Set "censoredValue" to the one that does, or to 0 if every row has an event.`;
    if (levels.some((level) => typeof level === "string"))
      throw new InputError("event-coding", message, { option: "censoredValue", column: name });
    sample.warn("none-censored", `All rows were taken to have an event. ${message}`);
  }
  return {
    times,
    events: values.map((code) => Number(!censored.includes(code))),
    causes: codes.map((code) => ({
      level: levels[code],
      events: values.map((value) => Number(value === code)),
    })),
  };
}

/** The last time at which a tenth of each arm is still at risk. */
export function usualHorizon({ times }: FollowUp, arms: Arm[]): number {
  const latest = (arm: Arm) => {
    const values = times.filter((_, i) => arm.values[i] === 1).sort();
    return values[values.length - Math.ceil(LEAST_SHARE_AT_RISK * values.length)];
  };
  return Math.min(...arms.map(latest));
}

export function censoredAt({ times, events }: FollowUp, horizon: number): FollowUp {
  return {
    times: times.map((time) => Math.min(time, horizon)),
    events: events.map((event, i) => (times[i] > horizon ? 0 : event)),
  };
}

export function requireEvents({ events }: FollowUp, arms: Arm[], horizon: number): void {
  const counts = arms.map((arm) => dot(arm.values, events));
  if (sum(events) > 0 && !counts.includes(0)) return;
  const each = arms.map(
    (arm, k) => `${counts[k]} among ${counted(arm.rows, "row")} with ${armName(arm)}`,
  );
  throw new InputError(
    "no-events",
    `Up to time ${horizon}, the events are ${list(each) || `0 among ${counted(events.length, "row")}`}, so there is no hazard to estimate. Check the event's coding, or use a later "horizon".`,
    { option: ["horizon", "event", "eventValue"] },
  );
}
