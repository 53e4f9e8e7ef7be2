import type { Reading } from "../reading.js";
import { type Columns, TableBuilder } from "../table-builder.js";
import {
  addCoded,
  type Coding,
  DAY,
  EPOCH_1960,
  stringDecoder,
  warnOfExtendedMissing,
} from "./coded.js";
import { unsignedOf } from "./cursor.js";
import { readLayout } from "./stata-layout.js";

/** Each type's system missing value, ".". Anything larger is one of .a to .z. */
const MISSING = { byte: 101, int: 32741, long: 2147483621, float: 2 ** 127, double: 2 ** 1023 };
const GETTERS = {
  byte: "getInt8",
  int: "getInt16",
  long: "getInt32",
  float: "getFloat32",
  double: "getFloat64",
} as const;

const monthsOn = (months: number) => Date.UTC(1960, months, 1);

/** The start of each period, by the letter of its format. A year has 52 weeks, the last of them longer. */
const PERIODS: Record<string, Coding["timeOf"]> = {
  c: (milliseconds) => EPOCH_1960 + milliseconds,
  C: (milliseconds) => EPOCH_1960 + milliseconds,
  d: (days) => EPOCH_1960 + days * DAY,
  w: (weeks) =>
    monthsOn(12 * Math.floor(weeks / 52)) + 7 * DAY * (weeks - 52 * Math.floor(weeks / 52)),
  m: monthsOn,
  q: (quarters) => monthsOn(3 * quarters),
  h: (halves) => monthsOn(6 * halves),
  y: (year) => monthsOn(12 * (year - 1960)),
};

export function readStata(bytes: Uint8Array, reading: Reading): Promise<Columns> {
  reading.begin("Stata", "encoding", "valueLabels");
  return reading.guard(() => {
    const decode = stringDecoder(reading);
    const layout = readLayout(bytes, decode, (count) => reading.limit("columns", count));
    const { release, rows, rowBytes, littleEndian, variables } = layout;
    reading.facts.release = String(release);
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const table = new TableBuilder(
      reading,
      variables.map(({ name }) => name),
    );
    table.countRows(rows);
    // A long string's eight bytes are its variable and then its observation.
    const variableBytes = release === 117 ? 4 : release % 2 ? 3 : 2;

    for (const [j, builder] of table.builders.entries()) {
      if (!builder) continue;
      const { storage, offset, bytes: size, label, labelSet, format } = variables[j];
      const startOf = (row: number) => layout.dataStart + row * rowBytes + offset;
      if (storage !== "string" && storage !== "strL") {
        const values = new Float64Array(rows).map((_, row) =>
          view[GETTERS[storage]](startOf(row), littleEndian),
        );
        const missing = MISSING[storage];
        warnOfExtendedMissing(
          builder,
          values.filter((value) => value > missing).length,
          "extended missing values .a to .z",
        );
        const [, period = ""] = /^%-?(?:t|(?=d))(.)/.exec(format) ?? [];
        const coding = {
          label,
          valueLabels: layout.labelSets.get(labelSet),
          timeOf: PERIODS[period],
        };
        addCoded(
          builder,
          values.map((value) => (value >= missing ? Number.NaN : value)),
          coding,
          reading,
        );
        continue;
      }
      if (label) builder.annotation.label = label;
      for (let row = 0; row < rows; row++) {
        const cell = bytes.subarray(startOf(row), startOf(row) + size);
        const key = () =>
          [cell.subarray(0, variableBytes), cell.subarray(variableBytes)].map((part) =>
            unsignedOf(part, littleEndian),
          );
        builder.add(storage === "string" ? decode(cell) : layout.longStrings.get(key().join()));
      }
    }
    return table.finish();
  });
}
