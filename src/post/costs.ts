// What each arm costs in each row, of the study or of new data.

import { counted, InputError, rowName, show } from "../base/errors.js";
import { isRecord, type Kind, parsedBy } from "../base/options.js";
import { filled, pick } from "../base/vectors.js";
import type { Features } from "../data/features.js";
import { fold } from "../data/names.js";
import { Sample } from "../data/sample.js";
import { asTable, type Data } from "../data/table.js";
import type { Result } from "../engine/result.js";

export type Cost = number | string | ArrayLike<number>;

const EXPECTS =
  "a positive number, the name of a column, or an array with a number for each row; or an object with one of those for each arm";

function isCost(value: unknown): value is Cost {
  if (typeof value === "number") return value > 0 && value < Infinity;
  return typeof value === "string" || Array.isArray(value) || ArrayBuffer.isView(value);
}

export const costsKind: Kind<Cost | Record<string, Cost>> = parsedBy(
  (value) => {
    if (isCost(value) || (isRecord(value) && Object.values(value).every(isCost)))
      return value as Cost;
    throw new InputError("bad-option", `Option "cost" must be ${EXPECTS}; got ${show(value)}.`, {
      option: "cost",
    });
  },
  "json",
  EXPECTS,
);

function columnOf(data: Data, name: string): Float64Array {
  const { values, levels } = new Sample(data, { needed: [] }, () => {}).column(name);
  return levels ? values.map(() => Number.NaN) : values;
}

function checked(costs: Float64Array, positions?: Int32Array): Float64Array {
  const row = costs.findIndex((cost) => !(cost > 0 && cost < Infinity));
  if (row < 0) return costs;
  const found = Number.isNaN(costs[row]) ? "missing or not a number" : costs[row];
  const message = `The cost in ${rowName(positions?.[row] ?? row)} is ${found}. Give every row a positive cost.`;
  throw new InputError("bad-cost", message, { option: "cost" });
}

/** At the result's rows. A name is a column of `data`, or else a modifier. */
export function studyCosts(
  cost: Cost,
  result: Result,
  modifiers: Features,
  data?: Data,
): Float64Array {
  if (typeof cost === "number") return filled(result.n, cost);
  const index = result.rows.index as Int32Array;
  if (typeof cost === "string" && !data) {
    const j = modifiers.names.map(fold).indexOf(fold(cost));
    if (j >= 0)
      return checked(
        modifiers.columns[j].map((value, i) =>
          modifiers.columns[modifiers.flags[j]]?.[i] ? Number.NaN : value,
        ),
        index,
      );
    const message = `The cost ${show(cost)} is not among the result's modifiers, so its values in the study are unknown. Pass the study's table as "data".`;
    throw new InputError("unknown-column", message, { option: ["cost", "data"] });
  }
  const values = typeof cost === "string" ? columnOf(data as Data, cost) : Float64Array.from(cost);
  const { inputRows } = result.diagnostics;
  if (values.length === inputRows) return checked(pick(values, index), index);
  const message = `Got ${counted(values.length, "cost")} for a study of ${counted(inputRows, "row")}. Give one for each row, in the data's order.`;
  throw new InputError("unequal-lengths", message, { option: "cost" });
}

export function newCosts(cost: Cost, newData: Data): Float64Array {
  if (typeof cost === "number") return filled(asTable(newData).rowCount, cost);
  if (typeof cost === "string") return checked(columnOf(newData, cost));
  const message =
    'An array of costs lines up with the study, and not with "newData". Name a column that both have.';
  throw new InputError("bad-option", message, { option: ["cost", "newData"] });
}
