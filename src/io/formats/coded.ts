// What the files of Stata, SPSS and SAS have in common: padded text, and codes that stand for labels.

import { counted, show } from "../../base/errors.js";
import type { Level } from "../../data/column.js";
import type { ColumnBuilder } from "../column-builder.js";
import { decoderFor, decodeWith } from "../decode.js";
import type { Reading } from "../reading.js";

export const DAY = 86_400_000;
/** Stata and SAS count time from here. */
export const EPOCH_1960 = Date.UTC(1960, 0, 1);

export type Decode = (bytes: Uint8Array) => string;

function lenientDecoder(encoding: string | undefined): TextDecoder | undefined {
  try {
    return encoding === undefined ? undefined : new TextDecoder(encoding);
  } catch {
    return undefined;
  }
}

/** Text ends at its first zero. Where neither the user nor the file names an encoding, UTF-8 is tried first. */
export function stringDecoder({ options }: Reading, declared?: string): Decode {
  const known = options.encoding ? decoderFor(options.encoding) : lenientDecoder(declared);
  const [first, second] = ["utf-8", "windows-1252"].map(decoderFor);
  return (padded) => {
    const end = padded.indexOf(0);
    const bytes = end < 0 ? padded : padded.subarray(0, end);
    try {
      return (known ? decodeWith(known, bytes) + known.decode() : first.decode(bytes)).trimEnd();
    } catch {
      return decodeWith(second, bytes).trimEnd();
    }
  };
}

/** `kinds` is the package's own term for them. */
export function warnOfExtendedMissing(builder: ColumnBuilder, count: number, kinds: string): void {
  if (count === 0) return;
  builder.warn(
    "extended-missing",
    `In column ${show(builder.name)}, read the ${kinds} (${counted(count, "row")}) as missing.`,
  );
}

export interface Coding {
  /** The variable label. */
  label: string;
  valueLabels?: Map<Level, string>;
  /** Milliseconds since 1970, for a variable that has a date's format. */
  timeOf?(value: number): number;
}

/** Adds a variable's values, with NaN for a missing one: as their labels if each has its own, or else as they are. */
export function addCoded(
  builder: ColumnBuilder,
  values: ArrayLike<Level>,
  { label, valueLabels, timeOf }: Coding,
  reading: Reading,
): void {
  if (label) builder.annotation.label = label;
  const { missingCodes, options } = reading;
  const labelOf = (code: Level) => valueLabels?.get(code)?.trim() || undefined;
  const isMissing = (code: Level) =>
    Number.isNaN(code) ||
    code === "" ||
    missingCodes?.matches(code) ||
    missingCodes?.matches(labelOf(code) ?? Number.NaN);
  const present =
    valueLabels || timeOf ? Array.from(values, (code) => (isMissing(code) ? null : code)) : values;
  const codes =
    valueLabels && options.valueLabels !== false
      ? [...new Set(present as Level[])]
          .filter((code) => code !== null)
          .sort((a, b) => (a < b ? -1 : 1))
      : [];
  const order = codes.flatMap((code) => labelOf(code) ?? []);
  if (codes.length > 0 && new Set(order).size === codes.length) {
    Object.assign(builder.annotation, { isLabels: true, isLiteral: true, order });
    builder.addAll(Array.from(present, (code) => (code === null ? null : labelOf(code))));
    return;
  }
  const code = codes.find(labelOf);
  if (code !== undefined) {
    builder.warn(
      "partly-labelled",
      `Column ${show(builder.name)} ${typeof code === "number" ? "stays numeric" : "keeps its codes"}, since its labels do not name every value apart. ` +
        `If codes such as ${show(code)} (${show(labelOf(code))}) mean missing, list them in "missingValues".`,
    );
  }
  const asDate = (level: Level | null) =>
    timeOf && typeof level === "number" ? new Date(Math.round(timeOf(level))) : level;
  builder.addAll(timeOf ? Array.from(present, asDate) : present);
}
