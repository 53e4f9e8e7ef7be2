// Thousands of sparse flags, such as diagnoses and drugs, held as the rows that have each.

import { InputError, rowName, show } from "../base/errors.js";
import { concatenate } from "../base/vectors.js";
import { isMissingText, parseTruth } from "./cells.js";
import type { Sample } from "./sample.js";

const SEPARATORS = /[\s,;|]+/;

/** Columns by source. In a plain list, each column of lists is a source, and the columns of flags make one more. */
export type CodeColumns = readonly string[] | Record<string, readonly string[]>;

export interface Codes {
  rows: number;
  /** A flag's column; or for a list, its column and code, as in "diagnoses:E11". */
  names: string[];
  sources: string[];
  /** Code k's rows, ascending, are `members` from `starts[k]` up to `starts[k + 1]`. */
  starts: Int32Array;
  members: Int32Array;
}

export interface Code {
  name: string;
  source: string;
  rows: Int32Array;
}

const known = new WeakMap<Sample, Map<string, Codes>>();

export function readCodes(sample: Sample, given: CodeColumns): Codes {
  const made = known.get(sample) ?? new Map<string, Codes>();
  known.set(sample, made);
  const key = JSON.stringify(given);
  const bySource: [string | undefined, readonly string[]][] = Array.isArray(given)
    ? [[undefined, given]]
    : Object.entries(given);
  const codes =
    made.get(key) ??
    packed(
      sample.size,
      bySource.flatMap(([source, names]) =>
        [...new Set(names)].flatMap((name) => codesIn(sample, name, source)),
      ),
    );
  made.set(key, codes);
  return codes;
}

export function unpacked({ names, sources, starts, members }: Codes): Code[] {
  return names.map((name, k) => ({
    name,
    source: sources[k],
    rows: members.subarray(starts[k], starts[k + 1]),
  }));
}

function packed(rows: number, codes: Code[]): Codes {
  const starts = new Int32Array(codes.length + 1);
  for (const [k, code] of codes.entries()) starts[k + 1] = starts[k] + code.rows.length;
  const members = concatenate([new Int32Array(), ...codes.map((code) => code.rows)]);
  return {
    rows,
    names: codes.map(({ name }) => name),
    sources: codes.map(({ source }) => source),
    starts,
    members,
  };
}

function truthOf(text: string): number {
  if (text === "0" || text === "1") return Number(text);
  return isMissingText(text) ? 0 : parseTruth(text);
}

/** An empty cell has no codes. */
function codesIn(sample: Sample, name: string, source?: string): Code[] {
  const cells = sample.rawCells(name);
  const flagged: number[] = [];
  const lists = new Map<string, number[]>();
  for (let i = 0; i < sample.size; i++) {
    const cell = cells[sample.rows[i]];
    if (!cell) continue;
    const isText = typeof cell === "string";
    const truth = isText ? truthOf(cell.trim()) : Number.NaN;
    if (cell === 1 || cell === true || truth === 1) flagged.push(i);
    else if (truth !== 0) {
      if (!isText && !Array.isArray(cell))
        throw new InputError(
          "not-binary",
          `Code column ${show(name)} is ${show(cell)} in ${rowName(sample.rows[i])}. Give 0 and 1, or each row's codes as text or an array.`,
          { column: name },
        );
      for (const code of new Set(
        (isText ? cell.split(SEPARATORS) : cell.map(String)).filter(Boolean),
      )) {
        const rows = lists.get(code) ?? [];
        lists.set(code, rows);
        rows.push(i);
      }
    }
  }
  const listed = [...lists.keys()].sort().map((code) => ({
    name: `${name}:${code}`,
    source: source ?? name,
    rows: Int32Array.from(lists.get(code) ?? []),
  }));
  return flagged.length > 0
    ? [{ name, source: source ?? "flags", rows: Int32Array.from(flagged) }, ...listed]
    : listed;
}
