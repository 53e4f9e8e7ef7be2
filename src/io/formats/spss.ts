import { counted, list, show } from "../../base/errors.js";
import { concatenate } from "../../base/vectors.js";
import type { Level } from "../../data/column.js";
import { expansionCounter } from "../bytes.js";
import type { ColumnBuilder } from "../column-builder.js";
import type { Reading } from "../reading.js";
import { type Columns, TableBuilder } from "../table-builder.js";
import { addCoded } from "./coded.js";
import { Cases } from "./spss-cases.js";
import { readDictionary, SLOT_BYTES, type SpssVariable } from "./spss-dictionary.js";

/** DATE, DATETIME, ADATE, JDATE, MOYR, QYR, WKYR, EDATE, SDATE and YMDHMS. Durations stay seconds. */
const DATE_FORMATS = [20, 22, 23, 24, 28, 29, 30, 38, 39, 41];
/** Dates are seconds from the eve of the Gregorian calendar. */
const EPOCH = Date.UTC(1582, 9, 14);

const slotsIn = (width: number) => Math.ceil(width / SLOT_BYTES) || 1;

function withoutDeclaredMissing(
  builder: ColumnBuilder,
  values: Level[],
  { missingValues, missingRange, valueLabels }: SpssVariable,
): Level[] {
  const [low, high] = missingRange ?? [Number.NaN, Number.NaN];
  const isDeclared = (value: Level) =>
    missingValues.includes(value) || (typeof value === "number" && value >= low && value <= high);
  const found = values.filter(isDeclared);
  if (found.length === 0) return values;
  const codes = [...new Set(found)].map((code) =>
    valueLabels?.has(code) ? `${show(code)} (${show(valueLabels.get(code))})` : show(code),
  );
  builder.warn(
    "declared-missing",
    `In column ${show(builder.name)}, read ${list(codes, 4)} as missing in ${counted(found.length, "row")}, as the file declares.`,
  );
  return values.map((value) => (isDeclared(value) ? Number.NaN : value));
}

export function readSpss(bytes: Uint8Array, reading: Reading): Promise<Columns> {
  reading.begin("SPSS", "encoding", "valueLabels");
  return reading.guard(() => {
    const dictionary = readDictionary(bytes, reading);
    const { variables, weight, decode, littleEndian, systemMissing } = dictionary;
    const table = new TableBuilder(
      reading,
      variables.map(({ name }) => name),
    );
    const cases = new Cases(bytes, dictionary, expansionCounter(reading, bytes.length));
    table.countRows(cases.rows);
    const wanted = variables
      .flatMap(({ segments }, j) => (table.builders[j] ? segments : []))
      .flatMap(({ slot, width }) => Array.from({ length: slotsIn(width) }, (_, k) => slot + k));
    const data = cases.extract(wanted);
    const view = new DataView(data.buffer);
    const positions = new Map(wanted.map((slot, k) => [slot, k]));
    const startOf = (row: number, slot: number) =>
      SLOT_BYTES * (row * wanted.length + (positions.get(slot) as number));

    for (const [j, builder] of table.builders.entries()) {
      if (!builder) continue;
      const { segments, width, format, label, valueLabels } = variables[j];
      const valueAt = (_: unknown, row: number): Level => {
        if (width > 0) {
          const parts = segments.map((segment) =>
            data.subarray(startOf(row, segment.slot), startOf(row, segment.slot) + segment.width),
          );
          return decode(parts.length > 1 ? concatenate(parts).subarray(0, width) : parts[0]);
        }
        const value = view.getFloat64(startOf(row, segments[0].slot), littleEndian);
        return value === systemMissing ? Number.NaN : value;
      };
      const values = withoutDeclaredMissing(
        builder,
        Array.from({ length: cases.rows }, valueAt),
        variables[j],
      );
      const timeOf = DATE_FORMATS.includes(format)
        ? (seconds: number) => EPOCH + 1000 * seconds
        : undefined;
      addCoded(builder, values, { label, valueLabels, timeOf }, reading);
    }
    if (weight) {
      reading.facts["weighted by"] = weight.name;
      const message = `SPSS weights this file's cases by ${show(weight.name)}. Here that holds only if you give it as "weights".`;
      reading.note("weights-declared", message);
    }
    return table.finish();
  });
}
