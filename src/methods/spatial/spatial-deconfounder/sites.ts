// The cells that have a whole patch around them.

import { counted, InputError } from "../../../base/errors.js";
import { STREAMS } from "../../../base/streams.js";
import { distinct, dot, indicesWhere, pick, sum } from "../../../base/vectors.js";
import { readTwoArms, readVariable } from "../../../data/variables.js";
import type { Study } from "../../../engine/study.js";
import { cellsOn, type Grid, gridOf, rowsByPlace, scaleOf } from "../shared/grid.js";
import type { Options } from "./options.js";

const SEED_SHARE = 0.02;

/** A column of the sites for each cell of the patch. */
export type Patch = Float64Array[];

export interface Sites {
  grid: Grid;
  /** The row in each cell, or −1. */
  rowOfCell: Int32Array;
  /** By row. */
  treated: Float64Array;
  side: number;
  centre: number;
  /** By site, from here on. */
  rows: Int32Array;
  x: Float64Array;
  y: Float64Array;
  outcome: Float64Array;
  treatment: Patch;
  covariates: Patch[];
}

export function readSites({ sample, options, features }: Study<Options>): Sites {
  const { radius } = options;
  const grid = gridOf(sample, options.coordinates);
  const [width, height] = [grid.x.count, grid.y.count];
  const rowOfCell = rowsByPlace(
    sample,
    grid,
    cellsOn(sample, grid),
    width * height,
    "Keep one row for each cell, or use spatiotemporalGcomp for a series of maps.",
  );
  const treated = readTwoArms(sample, options.treatment, "Treatment", options.control)[1].values;
  const side = 2 * radius + 1;
  const shifts = Array.from(
    { length: side * side },
    (_, k) => (k % side) - radius + width * (Math.floor(k / side) - radius),
  );
  const isInside = (cell: number) => cell % width >= radius && cell % width < width - radius;
  const cells = indicesWhere(
    rowOfCell.length,
    (cell) => isInside(cell) && shifts.every((shift) => rowOfCell[cell + shift] >= 0),
  );
  const around = shifts.map((shift) => cells.map((cell) => rowOfCell[cell + shift]));
  const patchOf = (values: Float64Array) => around.map((rows) => pick(values, rows));
  const centre = (shifts.length - 1) / 2;
  const covariates = features.columns.map((values) => {
    const [mean, spread] = distinct(values, 2)?.join() === "0,1" ? [0, 1] : scaleOf(values);
    return patchOf(values.map((value) => (value - mean) / spread));
  });
  return {
    grid,
    rowOfCell,
    treated,
    side,
    centre,
    rows: around[centre],
    x: Float64Array.from(cells, (cell) => cell % width),
    y: Float64Array.from(cells, (cell) => Math.floor(cell / width)),
    outcome: pick(readVariable(sample, options.outcome, "Outcome").values, around[centre]),
    treatment: patchOf(treated),
    covariates,
  };
}

export interface Split {
  training: Int32Array;
  validation: Int32Array;
}

/** Validation is next to a few seeds, and training beyond 2 + radius of them all. */
export function splitSites({ x, y, grid }: Sites, { options, runner }: Study<Options>): Split {
  const reach = 2 + options.radius;
  const width = grid.x.count + 2 * reach;
  const distances = new Uint8Array(width * (grid.y.count + 2 * reach)).fill(reach + 1);
  const placeOf = (site: number) => x[site] + reach + width * (y[site] + reach);
  const seeds = runner.numerics
    .permutation([options.seed, STREAMS.folds], x.length)
    .subarray(0, Math.max(Math.round(SEED_SHARE * x.length), 1));
  for (const seed of seeds) {
    for (let up = -reach; up <= reach; up++) {
      for (let across = -reach; across <= reach; across++) {
        const place = placeOf(seed) + across + width * up;
        distances[place] = Math.min(distances[place], Math.max(Math.abs(across), Math.abs(up)));
      }
    }
  }
  const training = indicesWhere(x.length, (site) => distances[placeOf(site)] > reach);
  if (training.length > 0)
    return {
      training,
      validation: indicesWhere(x.length, (site) => distances[placeOf(site)] <= 1),
    };
  throw new InputError(
    "too-few-rows",
    `The map has ${counted(x.length, "cell")} with a whole patch around, which leaves none to train on apart from those that validate. Use a larger map, fewer holes or a smaller "radius".`,
    { option: ["radius", "coordinates"] },
  );
}

/** Site by site, as a network's source. */
export function interleaved(columns: Float64Array[]): Float64Array {
  const table = new Float64Array(columns.length * columns[0].length);
  for (const [j, column] of columns.entries())
    for (let i = 0; i < column.length; i++) table[i * columns.length + j] = column[i];
  return table;
}

/** Moran's (1950) correlation between sites that share an edge. Values that are only rounding have none. */
export function neighbourCorrelation({ x, y, grid, outcome }: Sites, values: Float64Array): number {
  const width = grid.x.count + 1;
  const byCell = new Map(Array.from(values, (value, i) => [x[i] + width * y[i], value]));
  const products = [...byCell].flatMap(([cell, value]) =>
    [cell + 1, cell + width].flatMap((next) => {
      const other = byCell.get(next);
      return other === undefined ? [] : value * other;
    }),
  );
  const squares = dot(values, values);
  if (products.length === 0 || squares <= 1e-12 * dot(outcome, outcome)) return 0;
  return (sum(products) / products.length) * (values.length / squares);
}
