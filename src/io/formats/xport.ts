// A SAS transport file, version 5 (SAS technical note TS-140) or version 8, which allows long names.

import type { Reading } from "../reading.js";
import { type Columns, TableBuilder } from "../table-builder.js";
import {
  addCoded,
  type Coding,
  DAY,
  type Decode,
  EPOCH_1960,
  stringDecoder,
  warnOfExtendedMissing,
} from "./coded.js";
import { Cursor, unsignedOf } from "./cursor.js";
import { chooseSheet } from "./sheets.js";

const RECORD_BYTES = 80;
const HEADER = "HEADER RECORD*******";
const [BLANK, DOT, UNDERSCORE, A, Z] = [..." ._AZ"].map((character) => character.charCodeAt(0));
const DAYS =
  /^(DATE|(DDMMYY|MMDDYY|YYMMDD|YYMM|MMYY|YYQR?)[BCDNPS]?|MONYY|YYMON|JULIAN|(WEEK|WORD)DAT[EX]|NLDATE|(B|E|IS)8601DA)[\d.]*$/i;
const SECONDS = /^(DATETIME|DATEAMPM|DTDATE|MDYAMPM|NLDATM|(B|E|IS)8601D[TNZ])[\d.]*$/i;

interface Variable {
  name: string;
  label: string;
  format: string;
  isText: boolean;
  length: number;
}

interface Member {
  name: string;
  variables: Variable[];
  rowBytes: number;
  rows: number;
  data: Uint8Array;
}

/** IBM's hexadecimal floating point, perhaps cut short. A missing value is a mark and then zeros. */
function numberOf(bytes: Uint8Array): number {
  let [high, low] = [0, 0];
  for (let k = 1; k < 8; k++) {
    if (k < 4) high = 256 * high + (bytes[k] ?? 0);
    else low = 256 * low + (bytes[k] ?? 0);
  }
  const fraction = high * 2 ** 32 + low;
  if (fraction === 0) return bytes[0] === DOT || isSpecialMark(bytes[0]) ? Number.NaN : 0;
  return (bytes[0] & 0x80 ? -fraction : fraction) * 2 ** (4 * ((bytes[0] & 0x7f) - 64) - 56);
}

function isSpecialMark(byte: number): boolean {
  return byte === UNDERSCORE || (byte >= A && byte <= Z);
}

function timeFor(format: string): Coding["timeOf"] {
  const unit = DAYS.test(format) ? DAY : SECONDS.test(format) ? 1000 : 0;
  return unit ? (value) => EPOCH_1960 + unit * value : undefined;
}

/** Passes a header record whose kind starts so, and gives the 32 characters of numbers at its end. */
function readHeader(cursor: Cursor, ...kinds: string[]): string | undefined {
  const start = RECORD_BYTES * Math.ceil(cursor.position / RECORD_BYTES);
  cursor.position = start;
  if (!kinds.some((kind) => cursor.passes(HEADER + kind))) return undefined;
  cursor.position = start + 48;
  return cursor.text(32);
}

function requireHeader(cursor: Cursor, ...kinds: string[]): string {
  const numbers = readHeader(cursor, ...kinds);
  if (numbers === undefined)
    throw new RangeError(`the ${kinds[0]} header is not where it should be`);
  return numbers;
}

function variableOf(record: Uint8Array, isLong: boolean, decode: Decode): Variable {
  const isText = unsignedOf(record.subarray(0, 2), false) === 2;
  const length = unsignedOf(record.subarray(4, 6), false);
  if (length < 1 || (!isText && length > 8) || record.length < 136)
    throw new RangeError("a variable's record is invalid");
  return {
    name: (isLong && decode(record.subarray(88, 120))) || decode(record.subarray(8, 16)),
    label: decode(record.subarray(16, 56)),
    format: decode(record.subarray(56, 64)),
    isText,
    length,
  };
}

/** Version 8 lists labels of over 40 characters apart, and in its later form long formats too. */
function readLongLabels(cursor: Cursor, variables: Variable[]): void {
  const short = readHeader(cursor, "LABELV8");
  const count = Number.parseInt(short ?? readHeader(cursor, "LABELV9") ?? "0", 10);
  for (let k = 0; k < count; k++) {
    const [number, ...lengths] = Array.from({ length: short === undefined ? 5 : 3 }, () =>
      cursor.unsigned(2),
    );
    const [, label, format] = lengths.map((length) => cursor.text(length));
    Object.assign(variables[number - 1], label && { label }, format && { format });
  }
}

/** Nothing counts the rows. They end at the next data set, with blanks to fill the last record. */
function readRows(
  cursor: Cursor,
  bytes: Uint8Array,
  rowBytes: number,
): Pick<Member, "rows" | "data"> {
  const start = cursor.position;
  const startsMember = () =>
    bytes[cursor.position] === HEADER.charCodeAt(0) && cursor.sees(`${HEADER}MEMB`);
  while (cursor.position < bytes.length && !startsMember()) cursor.position += RECORD_BYTES;
  const data = bytes.subarray(start, cursor.position);
  const isBlankFrom = (row: number) =>
    data.subarray(row * rowBytes).every((byte) => byte === BLANK);
  let rows = rowBytes > 0 ? Math.floor(data.length / rowBytes) : 0;
  if (data.length % RECORD_BYTES !== 0 || !isBlankFrom(rows))
    throw new RangeError("it ends too soon");
  while (rows > 0 && data.length - (rows - 1) * rowBytes < RECORD_BYTES && isBlankFrom(rows - 1))
    rows--;
  return { rows, data };
}

function readMembers(bytes: Uint8Array, decode: Decode, reading: Reading): Member[] {
  const cursor = Object.assign(new Cursor(bytes, decode), { littleEndian: false });
  const isLong = cursor.sees(`${HEADER}LIBV8`);
  cursor.take(3 * RECORD_BYTES);
  const members: Member[] = [];
  while (!cursor.isAtEnd) {
    const recordBytes = Number(requireHeader(cursor, "MEMB").slice(26, 30));
    requireHeader(cursor, "DSC");
    const name = decode(cursor.take(2 * RECORD_BYTES).subarray(8, isLong ? 40 : 16));
    const count = Number(requireHeader(cursor, "NAM").slice(0, 10));
    reading.limit("columns", count || 0);
    const variables = Array.from({ length: count }, () =>
      variableOf(cursor.take(recordBytes), isLong, decode),
    );
    readLongLabels(cursor, variables);
    requireHeader(cursor, "OBS");
    const rowBytes = variables.reduce((total, { length }) => total + length, 0);
    members.push({ name, variables, rowBytes, ...readRows(cursor, bytes, rowBytes) });
  }
  return members;
}

export function readXport(bytes: Uint8Array, reading: Reading): Promise<Columns> {
  reading.begin("SAS transport", "encoding", "sheet");
  return reading.guard(() => {
    const decode = stringDecoder(reading);
    const members = readMembers(bytes, decode, reading);
    const filled = () => members.filter((member) => member.rows > 0);
    const { variables, rows, rowBytes, data } = chooseSheet(reading, members, filled, "data set");
    const table = new TableBuilder(
      reading,
      variables.map(({ name }) => name),
    );
    table.countRows(rows);
    let end = 0;
    for (const [j, { label, format, isText, length }] of variables.entries()) {
      end += length;
      const builder = table.builders[j];
      if (!builder) continue;
      let special = 0;
      const values = Array.from({ length: rows }, (_, row) => {
        const cell = data.subarray(row * rowBytes + end - length, row * rowBytes + end);
        const value = isText ? decode(cell) : numberOf(cell);
        if (Number.isNaN(value) && cell[0] !== DOT) special++;
        return value;
      });
      warnOfExtendedMissing(builder, special, "special missing values .A to .Z and ._");
      addCoded(builder, values, { label, timeOf: timeFor(format) }, reading);
    }
    return table.finish();
  });
}
