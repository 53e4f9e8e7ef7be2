// The dictionary of an SPSS system file, by the chapter "System File Format" of the PSPP Developers Guide.

import type { Level } from "../../data/column.js";
import type { Reading } from "../reading.js";
import { type Decode, stringDecoder } from "./coded.js";
import { Cursor } from "./cursor.js";

/** A case is a row of slots of this size. */
export const SLOT_BYTES = 8;
const [VARIABLE, VALUE_LABELS, LABELLED_VARIABLES, DOCUMENT, EXTENSION, END] = [2, 3, 4, 6, 7, 999];
const [
  INTEGER_INFO,
  FLOAT_INFO,
  LONG_NAMES,
  VERY_LONG_STRINGS,
  ENCODING,
  STRING_LABELS,
  STRING_MISSING,
] = [3, 4, 13, 14, 20, 21, 22];
/** A string of over 255 bytes is stored as one variable for each 252 of them. */
const SEGMENT_SHARE = 252;
const CODE_PAGES: Record<number, string> = {
  932: "shift_jis",
  936: "gbk",
  949: "euc-kr",
  950: "big5",
  65001: "utf-8",
};

export interface SpssVariable {
  name: string;
  label: string;
  /** The type of its print format. */
  format: number;
  /** 0 for a number. */
  width: number;
  /** Where its value lies: one run of slots, or for a very long string several. */
  segments: { slot: number; width: number }[];
  valueLabels?: Map<Level, string>;
  missingValues: Level[];
  missingRange?: [low: number, high: number];
}

export interface Dictionary {
  littleEndian: boolean;
  compression: number;
  /** What a compressed code exceeds its number by. */
  bias: number;
  systemMissing: number;
  /** −1 if the writer did not know. */
  rows: number;
  slots: number;
  dataStart: number;
  variables: SpssVariable[];
  weight?: SpssVariable;
  decode: Decode;
}

/** Text stays as bytes until the last records have named its encoding. */
interface VariableRecord {
  slot: number;
  width: number;
  format: number;
  name: Uint8Array;
  label: Uint8Array;
  missing: Uint8Array[];
  hasRange: boolean;
  labelSet?: [value: Uint8Array, label: Uint8Array][];
}

const asBytesText = (bytes: Uint8Array) =>
  Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
const roundUp = (count: number, step: number) => step * Math.ceil(count / step);

/** Stops at the end of the bytes, whatever count a damaged file gives. */
function repeated<Item>(count: number, read: () => Item): Item[] {
  const items: Item[] = [];
  while (items.length < count) items.push(read());
  return items;
}

function readVariable(cursor: Cursor, slot: number): VariableRecord {
  const [width, hasLabel, missingCount, print] = repeated(5, () => cursor.signed());
  const name = cursor.take(8);
  const length = hasLabel ? cursor.signed() : 0;
  const label = cursor.take(roundUp(length, 4)).subarray(0, length);
  if (Math.abs(missingCount) > 3 || missingCount === -1 || width < -1 || width > 255)
    throw new RangeError("a variable's record is invalid");
  const missing = repeated(Math.abs(missingCount), () => cursor.take(SLOT_BYTES));
  return {
    slot,
    width,
    format: (print >> 16) & 0xff,
    name,
    label,
    missing,
    hasRange: missingCount < 0,
  };
}

function readLabelSet(cursor: Cursor, slots: VariableRecord[]): void {
  const labelSet = repeated(cursor.signed(), (): [Uint8Array, Uint8Array] => {
    const [value, length] = [cursor.take(SLOT_BYTES), cursor.unsigned(1)];
    return [value, cursor.take(roundUp(length + 1, 8) - 1).subarray(0, length)];
  });
  if (cursor.signed() !== LABELLED_VARIABLES)
    throw new RangeError("value labels name no variables");
  for (const index of repeated(cursor.signed(), () => cursor.signed())) {
    const record = slots[index - 1];
    if (record) record.labelSet = labelSet;
  }
}

function readRecords(
  cursor: Cursor,
  reading: Reading,
): [VariableRecord[], extensions: Map<number, Uint8Array>] {
  const slots: VariableRecord[] = [];
  const extensions = new Map<number, Uint8Array>();
  let count = 0;
  for (let type = cursor.signed(); type !== END; type = cursor.signed()) {
    if (type === VARIABLE) {
      slots.push(readVariable(cursor, slots.length));
      if (slots[slots.length - 1].width >= 0) reading.limit("columns", ++count);
    } else if (type === VALUE_LABELS) readLabelSet(cursor, slots);
    else if (type === DOCUMENT) cursor.take(80 * cursor.signed());
    else if (type === EXTENSION)
      extensions.set(cursor.signed(), cursor.take(cursor.unsigned(4) * cursor.unsigned(4)));
    else throw new RangeError(`a record has the unknown type ${type}`);
  }
  cursor.take(4);
  return [slots, extensions];
}

/** From "SHORT=value", with tabs between. A short name may end in half a character, so keys are undecoded. */
function pairsIn(bytes: Uint8Array = new Uint8Array()): Map<string, Uint8Array> {
  const matches = asBytesText(bytes).matchAll(/(?<![^\t\0])([^\t\0=]+)=([^\t\0]*)/g);
  return new Map(
    Array.from(matches, ({ 0: pair, 1: key, index }) => [
      key.replace(/ +$/, ""),
      bytes.subarray(index + key.length + 1, index + pair.length),
    ]),
  );
}

/** The value labels and missing values of strings that are longer than a slot. */
function addLongStringCodes(
  variables: SpssVariable[],
  cursorAt: (extension: number) => Cursor,
): void {
  const byName = new Map(variables.map((variable) => [variable.name.toLowerCase(), variable]));
  const textIn = (cursor: Cursor) => cursor.text(cursor.signed());
  for (const cursor = cursorAt(STRING_LABELS); !cursor.isAtEnd; ) {
    const variable = byName.get(textIn(cursor).toLowerCase());
    cursor.take(4);
    const labels = new Map(
      repeated(cursor.signed(), () => [textIn(cursor), textIn(cursor)] as const),
    );
    if (variable) variable.valueLabels = labels;
  }
  for (const cursor = cursorAt(STRING_MISSING); !cursor.isAtEnd; ) {
    const variable = byName.get(textIn(cursor).toLowerCase());
    const [count, length] = [cursor.unsigned(1), cursor.signed()];
    const values = repeated(count, () => {
      // Some writers repeat the length before each value.
      cursor.passes(cursor.littleEndian ? "\b\0\0\0" : "\0\0\0\b");
      return cursor.text(length);
    });
    if (variable) variable.missingValues = values;
  }
}

export function readDictionary(bytes: Uint8Array, reading: Reading): Dictionary {
  const littleEndian = bytes[64] !== 0;
  const numberOf = (bytes: Uint8Array) =>
    new DataView(bytes.buffer, bytes.byteOffset, bytes.length).getFloat64(0, littleEndian);
  const cursorOf = (bytes: Uint8Array, decode: Decode) =>
    Object.assign(new Cursor(bytes, decode), { littleEndian });
  const cursor = cursorOf(bytes, asBytesText);
  cursor.take(72);
  const [compression, weightIndex, rows] = repeated(3, () => cursor.signed());
  const bias = numberOf(cursor.take(8));
  cursor.take(84);
  const [slots, extensions] = readRecords(cursor, reading);

  const [named, integers, floats] = [ENCODING, INTEGER_INFO, FLOAT_INFO].map((value) =>
    extensions.get(value),
  );
  const page = integers ? cursorOf(integers.subarray(28), asBytesText).signed() : 0;
  const decode = stringDecoder(
    reading,
    named ? asBytesText(named) : (CODE_PAGES[page] ?? `windows-${page}`),
  );
  const [longNames, longWidths] = [LONG_NAMES, VERY_LONG_STRINGS].map((value) =>
    pairsIn(extensions.get(value)),
  );
  const records = slots.filter(({ width }) => width >= 0);
  // Many variables may share one long set of labels.
  const labelSets = new Map<unknown, Map<Level, string>>();
  const variables: SpssVariable[] = [];
  for (let k = 0; k < records.length; ) {
    const { name, label, format, missing, hasRange, labelSet, width: stored } = records[k];
    const key = asBytesText(name).replace(/ +$/, "");
    const longWidth = Number(asBytesText(longWidths.get(key) ?? new Uint8Array()));
    const width = stored > 0 && longWidth > stored ? longWidth : stored;
    const segments = records.slice(k, k + (width > stored ? Math.ceil(width / SEGMENT_SHARE) : 1));
    k += segments.length;
    const codeOf = (bytes: Uint8Array) => (width > 0 ? decode(bytes) : numberOf(bytes));
    if (labelSet && !labelSets.has(labelSet))
      labelSets.set(
        labelSet,
        new Map(labelSet.map(([value, text]) => [codeOf(value), decode(text)])),
      );
    variables.push({
      name: decode(longNames.get(key) ?? name),
      label: decode(label),
      format,
      width,
      segments,
      valueLabels: labelSets.get(labelSet),
      missingValues: missing.slice(hasRange ? 2 : 0).map(codeOf),
      ...(hasRange && { missingRange: [numberOf(missing[0]), numberOf(missing[1])] }),
    });
  }
  addLongStringCodes(variables, (value) =>
    cursorOf(extensions.get(value) ?? new Uint8Array(), decode),
  );
  return {
    littleEndian,
    compression,
    bias,
    systemMissing: floats ? numberOf(floats) : -Number.MAX_VALUE,
    rows,
    slots: slots.length,
    dataStart: cursor.position,
    variables,
    weight: variables.find(({ segments }) => segments[0].slot === weightIndex - 1),
    decode,
  };
}
