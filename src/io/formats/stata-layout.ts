// Where things are in a Stata file, by its "help dta": formats 113 to 115 are fixed records, and
// from 117 on the same records sit between tags.

import { InputError } from "../../base/errors.js";
import { Cursor, unsignedOf } from "./cursor.js";

export type Storage = "byte" | "int" | "long" | "float" | "double" | "strL" | "string";

export interface StataVariable {
  name: string;
  label: string;
  storage: Storage;
  /** Its size, and its place within a row. */
  bytes: number;
  offset: number;
  format: string;
  labelSet: string;
}

export interface Layout {
  release: number;
  littleEndian: boolean;
  rows: number;
  rowBytes: number;
  dataStart: number;
  variables: StataVariable[];
  labelSets: Map<string, Map<number, string>>;
  /** By "variable,observation". */
  longStrings: Map<string, string>;
}

/** Stata allows 32,000 bytes, but labels may overlap, so a file could make many long ones of few bytes. */
const LONGEST_LABEL = 1000;
const NUMERIC: [Storage, number][] = [
  ["byte", 1],
  ["int", 2],
  ["long", 4],
  ["float", 4],
  ["double", 8],
];

export function readLayout(
  bytes: Uint8Array,
  decode: (bytes: Uint8Array) => string,
  limitColumns: (count: number) => void,
): Layout {
  const cursor = new Cursor(bytes, decode);
  const isTagged = cursor.passes("<stata_dta><header><release>");
  const release = isTagged ? Number(cursor.text(3)) : cursor.unsigned(1);
  if (!(release >= 113 && release <= 121)) {
    const message = `This Stata file has format ${release}, and formats 113 to 121 can be read. In Stata, save it with "saveold".`;
    throw new InputError("unsupported-format", message);
  }
  const within = <Result>(tag: string, read: () => Result): Result => {
    if (isTagged) cursor.expect(`<${tag}>`);
    const result = read();
    if (isTagged) cursor.expect(`</${tag}>`);
    return result;
  };
  const isUnicode = release >= 118;
  const isWide = release === 119 || release === 121;
  const nameBytes = isUnicode ? 129 : 33;

  if (isTagged) cursor.expect("</release>");
  cursor.littleEndian = within("byteorder", () =>
    isTagged ? cursor.text(3) === "LSF" : cursor.take(3)[0] === 2,
  );
  const count = within("K", () => cursor.unsigned(isWide ? 4 : 2));
  const rows = within("N", () => cursor.unsigned(isUnicode ? 8 : 4));
  limitColumns(count);
  within("label", () => cursor.take(isTagged ? cursor.unsigned(isUnicode ? 2 : 1) : 81));
  within("timestamp", () => cursor.take(isTagged ? cursor.unsigned(1) : 18));
  if (isTagged) cursor.expect("</header>");
  if (isTagged) within("map", () => cursor.take(14 * 8));

  const each = <Item>(tag: string, read: () => Item) =>
    within(tag, () => Array.from({ length: count }, read));
  const types = each("variable_types", () =>
    storageOf(cursor.unsigned(isTagged ? 2 : 1), isTagged),
  );
  const names = each("varnames", () => cursor.text(nameBytes));
  within("sortlist", () => cursor.take((count + 1) * (isWide ? 4 : 2)));
  const formats = each("formats", () => cursor.text(isUnicode ? 57 : release === 113 ? 12 : 49));
  const labelNames = each("value_label_names", () => cursor.text(nameBytes));
  const labels = each("variable_labels", () => cursor.text(isUnicode ? 321 : 81));
  within("characteristics", () => skipCharacteristics(cursor, isTagged));

  let rowBytes = 0;
  const variables = types.map(([storage, size], j) => {
    rowBytes += size;
    return {
      name: names[j],
      label: labels[j],
      storage,
      bytes: size,
      offset: rowBytes - size,
      format: formats[j],
      labelSet: labelNames[j],
    };
  });
  const dataStart = within("data", () => {
    cursor.take(rows * rowBytes);
    return cursor.position - rows * rowBytes;
  });
  const longStrings = isTagged
    ? within("strls", () => readLongStrings(cursor, isUnicode))
    : new Map();
  const labelSets = within("value_labels", () =>
    readLabelSets(cursor, isTagged, nameBytes, decode),
  );
  return {
    release,
    littleEndian: cursor.littleEndian,
    rows,
    rowBytes,
    dataStart,
    variables,
    labelSets,
    longStrings,
  };
}

function storageOf(type: number, isTagged: boolean): [Storage, number] {
  if (type >= 1 && type <= (isTagged ? 2045 : 244)) return ["string", type];
  const numeric = NUMERIC[isTagged ? 65530 - type : type - 251];
  if (numeric) return numeric;
  if (type === 32768) return ["strL", 8];
  throw new RangeError(`a variable has the unknown type ${type}`);
}

function skipCharacteristics(cursor: Cursor, isTagged: boolean): void {
  while (isTagged ? cursor.passes("<ch>") : cursor.unsigned(1) !== 0) {
    cursor.take(cursor.unsigned(4));
    if (isTagged) cursor.expect("</ch>");
  }
  if (!isTagged) cursor.take(4);
}

function readLongStrings(cursor: Cursor, isUnicode: boolean): Map<string, string> {
  const strings = new Map<string, string>();
  while (cursor.passes("GSO")) {
    const key = `${cursor.unsigned(4)},${cursor.unsigned(isUnicode ? 8 : 4)}`;
    cursor.take(1);
    strings.set(key, cursor.text(cursor.unsigned(4)));
  }
  return strings;
}

function readLabelSets(
  cursor: Cursor,
  isTagged: boolean,
  nameBytes: number,
  decode: (bytes: Uint8Array) => string,
): Layout["labelSets"] {
  const sets: Layout["labelSets"] = new Map();
  while (isTagged ? cursor.passes("<lbl>") : !cursor.isAtEnd) {
    cursor.take(4);
    const name = cursor.text(nameBytes);
    cursor.take(3);
    const [count, textBytes] = [cursor.unsigned(4), cursor.unsigned(4)];
    const [offsets, values, text] = [
      cursor.take(4 * count),
      cursor.take(4 * count),
      cursor.take(textBytes),
    ];
    const at = (table: Uint8Array, k: number) =>
      unsignedOf(table.subarray(4 * k, 4 * k + 4), cursor.littleEndian);
    const labelOf = (k: number) =>
      decode(text.subarray(at(offsets, k), at(offsets, k) + LONGEST_LABEL));
    sets.set(
      name,
      new Map(Array.from({ length: count }, (_, k) => [at(values, k) | 0, labelOf(k)])),
    );
    if (isTagged) cursor.expect("</lbl>");
  }
  return sets;
}
