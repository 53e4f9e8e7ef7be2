import { counted, show } from "../../base/errors.js";
import type { ColumnBuilder } from "../column-builder.js";
import { decoderFor, decodeWith } from "../decode.js";
import type { Reading } from "../reading.js";
import { type Columns, TableBuilder } from "../table-builder.js";
import { type Layout, readLayout, type StataVariable, unsignedOf } from "./stata-layout.js";

/** Each type's system missing value, ".". Anything larger is one of .a to .z. */
const MISSING = { byte: 101, int: 32741, long: 2147483621, float: 2 ** 127, double: 2 ** 1023 };
const GETTERS = {
  byte: "getInt8",
  int: "getInt16",
  long: "getInt32",
  float: "getFloat32",
  double: "getFloat64",
} as const;
const EPOCH = Date.UTC(1960, 0, 1);
const DAY = 86_400_000;

/** Text ends at its first zero. Before Stata 14 its encoding was the writer's own, so UTF-8 is tried first. */
function stringDecoder({ options }: Reading): (bytes: Uint8Array) => string {
  const [first, second] = [options.encoding ?? "utf-8", "windows-1252"].map(decoderFor);
  return (padded) => {
    const end = padded.indexOf(0);
    const bytes = end < 0 ? padded : padded.subarray(0, end);
    try {
      return options.encoding ? decodeWith(first, bytes) + first.decode() : first.decode(bytes);
    } catch {
      return decodeWith(second, bytes);
    }
  };
}

function addNumbers(
  builder: ColumnBuilder,
  values: Float64Array,
  variable: StataVariable,
  layout: Layout,
  reading: Reading,
): void {
  const labels =
    reading.options.valueLabels === false ? undefined : layout.labelSets.get(variable.labelSet);
  const warn = (code: string, message: string) => reading.note(code, message, builder.warnings);
  const missing = MISSING[variable.storage as keyof typeof MISSING];
  const extended = values.filter((value) => value > missing).length;
  if (extended > 0) {
    warn(
      "extended-missing",
      `In column ${show(builder.name)}, read the extended missing values .a to .z (${counted(extended, "row")}) as missing.`,
    );
  }
  const sentinels = reading.options.missingValues ?? [];
  const present = values.map((value) =>
    value >= missing || sentinels.includes(String(value)) ? Number.NaN : value,
  );

  const codes = labels
    ? [...new Set(present)].filter((value) => !Number.isNaN(value)).sort((a, b) => a - b)
    : [];
  const order = codes.flatMap((value) => labels?.get(value)?.trim() || []);
  if (codes.length > 0 && new Set(order).size === codes.length) {
    Object.assign(builder.annotation, { isLabels: true, isLiteral: true, order });
    builder.addAll(Array.from(present, (value) => labels?.get(value)));
    return;
  }
  if (order.length > 0) {
    const code = codes.find((value) => labels?.has(value)) as number;
    warn(
      "partly-labelled",
      `Column ${show(builder.name)} stays numeric, since its labels do not name every value apart. ` +
        `If codes such as ${code} (${show(labels?.get(code))}) mean missing, list them in "missingValues".`,
    );
  }
  const unit = /^%-?t?d/.test(variable.format) ? DAY : /^%-?t[cC]/.test(variable.format) ? 1 : 0;
  builder.addAll(unit ? Array.from(present, (value) => new Date(EPOCH + value * unit)) : present);
}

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
      const { storage, offset, bytes: size } = variables[j];
      const startOf = (row: number) => layout.dataStart + row * rowBytes + offset;
      if (storage !== "string" && storage !== "strL") {
        const values = new Float64Array(rows).map((_, row) =>
          view[GETTERS[storage]](startOf(row), littleEndian),
        );
        addNumbers(builder, values, variables[j], layout, reading);
        continue;
      }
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
