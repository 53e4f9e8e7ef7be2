// A run's digest marks each name of a column, so that a codebook can reword it later with no rows at hand.

import { type Fields, isRecord, stringsIn } from "../base/options.js";
import type { Result } from "../engine/result.js";
import type { CodebookEntry } from "../view/guide.js";

export type Codebook = Record<string, CodebookEntry>;

/** Code points of the private use area. They are part of the project format. */
const [NAME, UNIT, END] = ["\uf8f0", "\uf8f1", "\uf8f2"];
const MARKED_NAME = new RegExp(`${NAME}([^${END}]*)${END}?`, "g");
const MARKED_UNIT = new RegExp(
  ` ?(\\()?${UNIT}([^${END}]*)${END}(?:(?<=\\(${UNIT}[^${END}]*${END})\\))?`,
  "g",
);

/** Views look these columns up by names that are not marked, so they must stay as they are. */
const LOOKED_UP = ["subgroups", "coordinates", "categorical"];
/** The fields of a result that hold a column's name, alone or in a term or a rule. */
const NAMING = new Set(
  "treatment treatmentTerms outcome metric by covariate modifier feature column item nuisance name names sources term question rule".split(
    " ",
  ),
);
/** What parts the names in "y | d = 0", "d × x", "ratio for d", "hazard ratio: d" and "0 < x ≤ 1 and z > 0". */
const BETWEEN_NAMES = /( \| | × | for | and | < |^rows with |^hazard ratio: |^mean: (?=.* = ))/;
/** A name, and then what is said of it: "x = 1", "x ≤ 0.5", "y: 0", "y, experiment". */
const NAME_FIRST = /^(.*?)((?: ?=| [>≤≥≠]|[:,] | is | below ).*)?$/s;

export const markedName = (name: string): string => NAME + name + END;

/** A copy with each string changed. `change` also hears the nearest key above it. */
function mapStrings<Value>(
  value: Value,
  change: (text: string, key: string) => string,
  key = "",
): Value {
  if (typeof value === "string") return change(value, key) as Value;
  if (Array.isArray(value)) return value.map((entry) => mapStrings(entry, change, key)) as Value;
  if (!isRecord(value) || ArrayBuffer.isView(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, entry]) => [name, mapStrings(entry, change, name)]),
  ) as Value;
}

function withMarkedNames(result: Result, fields: Fields): Result {
  const isRole = (key: string) =>
    fields[key]?.input.startsWith("column") && !LOOKED_UP.includes(key);
  const columns = new Set(
    Object.entries(result.settings).flatMap(([key, value]) =>
      isRole(key) ? stringsIn(value) : [],
    ),
  );
  const markPart = (part: string) => {
    if (columns.has(part)) return markedName(part);
    const [, name, rest = ""] = NAME_FIRST.exec(part) as string[];
    return columns.has(name) ? markedName(name) + rest : part;
  };
  const markTerm = (text: string) =>
    columns.has(text) ? markedName(text) : text.split(BETWEEN_NAMES).map(markPart).join("");
  const mark = (text: string, key: string) => (NAMING.has(key) ? markTerm(text) : text);
  return {
    ...result,
    settings: Object.fromEntries(
      Object.entries(result.settings).map(([key, value]) => [
        key,
        isRole(key)
          ? mapStrings(value, (text, inner) => (inner === "direction" ? text : markedName(text)))
          : value,
      ]),
    ),
    estimates: mapStrings(result.estimates, mark),
    diagnostics: mapStrings(result.diagnostics, mark),
    ...(result.state && { state: mapStrings(result.state, mark) }),
    rows: Object.fromEntries(
      Object.entries(result.rows).map(([key, values]) => [
        key.replace(/(?<=^modifier:).+/s, markTerm),
        values,
      ]),
    ) as Result["rows"],
  };
}

/** The plain value, with each of its texts marked if the two differ in nothing else. */
function reconciled<Value>(plain: Value, marked: unknown): Value {
  if (typeof plain === "string")
    return (typeof marked === "string" && reword(marked, {}) === plain ? marked : plain) as Value;
  if (Array.isArray(plain))
    return plain.map((entry, k) => reconciled(entry, Object(marked)[k])) as Value;
  if (!isRecord(plain)) return plain;
  return Object.fromEntries(
    Object.entries(plain).map(([key, entry]) => [key, reconciled(entry, Object(marked)[key])]),
  ) as Value;
}

/**
 * What `describe` says of a result, with the columns marked. Views may look a name up, and then
 * say something else of a marked one, or fail. So marks are kept only where they change nothing.
 */
export function withMarks<Value>(
  result: Result,
  fields: Fields,
  describe: (result: Result, unit?: string) => Value,
): Value {
  const plain = describe(result);
  const { settings, estimates } = result;
  const measured = settings.event
    ? settings.time
    : (settings.outcome ?? Object(estimates[0]).metric);
  try {
    return reconciled(
      plain,
      describe(
        withMarkedNames(result, fields),
        typeof measured === "string" ? UNIT + measured + END : undefined,
      ),
    );
  } catch {
    return plain;
  }
}

export function entryOf<Entry>(codebook: Record<string, Entry>, name: string): Partial<Entry> {
  return Object.hasOwn(codebook, name) ? codebook[name] : {};
}

export function labelOf(codebook: Codebook, name: string): string {
  return entryOf(codebook, name).label?.trim() || name;
}

export function valueNameOf(codebook: Codebook, name: string, level: string): string | undefined {
  const { values = {} } = entryOf(codebook, name);
  return (Object.hasOwn(values, level) && values[level].trim()) || undefined;
}

function reword(text: string, codebook: Codebook): string {
  let worded = text.replace(MARKED_UNIT, (_, bracket, name) => {
    const unit = entryOf(codebook, name).unit?.trim();
    return unit ? (bracket ? ` (${unit})` : ` ${unit}`) : "";
  });
  for (const [, name] of text.matchAll(MARKED_NAME)) {
    for (const [level, meaning] of Object.entries(entryOf(codebook, name).values ?? {})) {
      const arm = [markedName(name), level]
        .map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"))
        .join(" ?= ?");
      // The first value of "x = 1 or 2" must not take the name from the second.
      if (meaning.trim())
        worded = worded.replace(
          new RegExp(`${arm}(?![\\p{L}\\p{N}_-]|\\.\\d| or [^${NAME}])`, "gu"),
          () => meaning.trim(),
        );
    }
  }
  return worded.replace(MARKED_NAME, (_, name) => labelOf(codebook, name));
}

/** Any part of a digest, in the codebook's words. A cell or a label that is just a column, or one of its values, counts as marked. */
export function inWordsOf<Value>(codebook: Codebook, value: Value): Value {
  return mapStrings(value, (text, key) => {
    const [, indent, name, level = ""] =
      (["rows", "label"].includes(key) && /^( *)(.+?)( = .+)?$/s.exec(text)) || [];
    const isColumn = name !== undefined && Object.hasOwn(codebook, name);
    return reword(isColumn ? indent + markedName(name) + level : text, codebook);
  });
}
