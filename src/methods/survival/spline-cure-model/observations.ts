// Each row's entry, its last time known to be event-free, and any window for its event.

import { show } from "../../../base/errors.js";
import { filled } from "../../../base/vectors.js";
import { readFollowUp, refuseRows } from "../../../data/follow-up.js";
import { numbersOf } from "../../../data/sample.js";
import { OBSERVATION_KINDS } from "../../../wasm/kernels.js";
import type { CureStudy } from "./options.js";

export const [CENSORED, EXACT, INTERVAL] = (["censored", "exact", "interval"] as const).map(
  (kind) => OBSERVATION_KINDS.indexOf(kind),
);

export interface Observations {
  entries: Float64Array;
  /** The event lies in (lefts, rights]. The two are equal unless it is known only to a window. */
  lefts: Float64Array;
  rights: Float64Array;
  events: Float64Array;
  kinds: Int32Array;
}

export function readObservations({ sample, options }: CureStudy): Observations {
  const { horizon, entry, eventBy } = options;
  const { times, events } = readFollowUp(sample, options, true);
  const entries = entry === undefined ? filled(sample.size, 0) : sample.numbers(entry, "Entry");
  const ends = eventBy === undefined ? times : numbersOf(sample.column(eventBy), "Window's end");
  const rights = times.map((time, i) =>
    events[i] ? (Number.isNaN(ends[i]) ? time : ends[i]) : Math.min(time, horizon),
  );
  const [timeName, entryName] = [show(options.time), entry === undefined ? "time 0" : show(entry)];
  const faults: [(row: number) => boolean, string, string, string[]][] = [
    [
      (i) => entries[i] < 0,
      `${entryName} is negative`,
      "Count time from an origin before every entry.",
      ["entry"],
    ],
    [
      (i) => entries[i] > times[i],
      `entry (${entryName}) comes after exit (${timeName})`,
      "Correct those times, or leave the rows out.",
      ["entry", "time"],
    ],
    [
      (i) => entries[i] >= horizon,
      `${entryName} is at or after the horizon ${horizon}`,
      "They were never at risk, so leave them out.",
      ["horizon", "entry"],
    ],
    [
      (i) => events[i] === 1 && rights[i] < times[i],
      `the window ends (${show(eventBy)}) before it starts (${timeName})`,
      "Correct those times.",
      ["eventBy", "time"],
    ],
    [
      (i) => events[i] === 1 && rights[i] === entries[i],
      `the event is at the very moment of entry (${entryName})`,
      'Give it a window in "eventBy", or a slightly later time.',
      ["eventBy", "time"],
    ],
    [
      (i) => rights[i] > horizon,
      `the event may be after the horizon ${horizon}`,
      'No event can come after that. Raise "horizon", or end the window there.',
      ["horizon", "eventBy"],
    ],
  ];
  for (const [isFaulty, fault, remedy, option] of faults)
    refuseRows(sample, isFaulty, "bad-time", fault, remedy, { option });
  const kinds = Int32Array.from(events, (event, i) =>
    event ? (rights[i] > times[i] ? INTERVAL : EXACT) : CENSORED,
  );
  return { entries, lefts: times.map((time) => Math.min(time, horizon)), rights, events, kinds };
}
