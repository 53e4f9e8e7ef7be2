// From coordinate columns to cells of a regular grid.

import * as v from "valibot";
import { counted, InputError, rowName, show } from "../../../base/errors.js";
import { columns, type Kind, optional, required, wholeNumber } from "../../../base/options.js";
import { dot, range, standardDeviation } from "../../../base/vectors.js";
import type { Sample } from "../../../data/sample.js";
import type { Axis, GridMap } from "./result.js";

/** A coordinate may be this share of a step from its line, as rounding leaves it. */
const OFF_LINE = 0.02;
const LEAST_FILLED = 0.02;

const pair: Kind<readonly string[], string[]> = {
  schema: v.pipe(columns.schema, v.length(2)),
  input: "columns",
  expects: "two column names",
};

export const coordinatesOption = required(
  pair,
  "The columns of x and y, which must lie on a regular grid.",
);

export const drawsOption = optional(
  wholeNumber(5, 10_000),
  "Refits for a block bootstrap, whose spread becomes the standard error.",
);

/** The usual gap sets the step, so that a stray value is refused and does not halve it. */
export function axisOf(sample: Sample, name: string, role: string): Axis {
  const values = sample.numbersOrDates(name, role);
  const [first, last] = range(values);
  const sorted = Float64Array.from(new Set(values)).sort();
  const gaps = sorted
    .slice(1)
    .map((value, k) => value - sorted[k])
    .filter((gap) => gap > 1e-9 * (last - first))
    .sort();
  if (gaps.length === 0) return { name, first, step: 1, count: 1 };
  const usual = gaps[(gaps.length - 1) >> 1];
  const steps = gaps.reduce((total, gap) => total + Math.round(gap / usual), 0);
  const step = (last - first) / steps;
  return {
    name,
    first,
    step: Math.abs(step / usual - 1) < OFF_LINE ? step : usual,
    count: steps + 1,
  };
}

export function positionsOn(
  sample: Sample,
  { name, first, step, count }: Axis,
  role: string,
): Int32Array {
  const values = sample.numbersOrDates(name, role);
  return Int32Array.from(values, (value, i) => {
    const place = (value - first) / step;
    const position = Math.round(place);
    if (Math.abs(place - position) <= OFF_LINE && position >= 0 && position < count)
      return position;
    throw new InputError(
      "irregular-grid",
      `${role} ${show(name)} is ${value} in ${rowName(sample.rows[i])}, which is not among the ${counted(count, "value")} that start at ${first} and step by ${Number(step.toPrecision(6))}. ` +
        (role === "Time"
          ? "Number the periods 1, 2, 3 and so on."
          : "Round the coordinates to a grid, with one row for each cell."),
      { column: name },
    );
  });
}

export interface Grid {
  x: Axis;
  y: Axis;
}

export function gridOf(sample: Sample, coordinates: string[]): Grid {
  const [x, y] = coordinates.map((name) => axisOf(sample, name, "Coordinate"));
  if (x.count * y.count * LEAST_FILLED <= sample.size) return { x, y };
  const message = `The coordinates ${show(x.name)} and ${show(y.name)} would need a grid of ${x.count} by ${y.count} cells for ${counted(sample.size, "row")}. Round them to a coarser grid, with one row for each cell.`;
  throw new InputError("irregular-grid", message, { option: "coordinates" });
}

/** Each row's cell, counting along x and then y. */
export function cellsOn(sample: Sample, { x, y }: Grid): Int32Array {
  const [across, up] = [x, y].map((axis) => positionsOn(sample, axis, "Coordinate"));
  return across.map((value, i) => value + x.count * up[i]);
}

export function cellName({ x, y }: Grid, cell: number): string {
  const at = ({ name, first, step }: Axis, position: number) =>
    `${name} = ${Number((first + step * position).toPrecision(12))}`;
  return `${at(x, cell % x.count)}, ${at(y, Math.floor(cell / x.count))}`;
}

/** The row in each place, or −1. A place is a cell, or one at some time. */
export function rowsByPlace(
  sample: Sample,
  grid: Grid,
  places: Int32Array,
  count: number,
  remedy: string,
): Int32Array {
  const rows = new Int32Array(count).fill(-1);
  for (const [i, place] of places.entries()) {
    if (rows[place] >= 0) {
      const where = cellName(grid, place % (grid.x.count * grid.y.count));
      throw new InputError(
        "duplicate-cell",
        `Both ${rowName(sample.rows[rows[place]])} and ${rowName(sample.rows[i])} are the cell at ${where}. ${remedy}`,
        { option: ["coordinates", "time"] },
      );
    }
    rows[place] = i;
  }
  return rows;
}

export function mapOf(
  name: string,
  title: string,
  { x, y }: Grid,
  valueAt: (cell: number) => number | null,
): GridMap {
  return {
    name,
    title,
    x,
    y,
    values: Array.from({ length: x.count * y.count }, (_, cell) => valueAt(cell)),
  };
}

export type Scale = [centre: number, spread: number];

export function scaleOf(values: Float64Array): Scale {
  const centre = values.reduce((total, value) => total + value, 0) / values.length;
  const spread = standardDeviation(values);
  return [centre, spread > 1e-12 * Math.sqrt(dot(values, values) / values.length) ? spread : 1];
}
