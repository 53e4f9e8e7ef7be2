// A table of cells and times as a series of standardised maps.

import { counted, InputError, rowName, show } from "../../../base/errors.js";
import { indicesWhere, pick } from "../../../base/vectors.js";
import type { Level } from "../../../data/column.js";
import { type Encoding, encode, planEncoding } from "../../../data/features.js";
import type { Sample } from "../../../data/sample.js";
import { readFlags, readTwoArms, readVariable } from "../../../data/variables.js";
import {
  axisOf,
  cellName,
  cellsOn,
  type Grid,
  gridOf,
  positionsOn,
  rowsByPlace,
  type Scale,
  scaleOf,
} from "../shared/grid.js";
import type { Axis } from "../shared/result.js";
import type { Options } from "./options.js";

export const TRAINING_SHARE = 0.75;
/** A frame's channels are these two, and then the covariates. */
export const [TREATMENT, OUTCOME] = [0, 1];

/** What a model needs to read any history. Maps have a value for each cell, which is zero in a hole. */
export interface Layout extends Grid {
  arms: Level[];
  encodings: Encoding[];
  scales: Scale[];
  /** 1 for each cell that is no hole. */
  mask: Uint8Array;
  baseline: Float64Array[];
}

export interface Placement {
  time: Axis;
  cellOfRow: Int32Array;
  timeOfRow: Int32Array;
  /** By time, and within that by cell. */
  rows: Int32Array;
}

/** By time, channel and cell. */
export type Frames = Float64Array[][];

export interface Series extends Placement {
  layout: Layout;
  frames: Frames;
  /** With mean 1 over the cells that are no holes, and as they were given. */
  weights: Float64Array;
  givenWeights: Float64Array;
}

export function place(
  sample: Sample,
  grid: Grid,
  timeName: string,
): Placement & { mask: Uint8Array } {
  const time = axisOf(sample, timeName, "Time");
  const [cellOfRow, timeOfRow] = [cellsOn(sample, grid), positionsOn(sample, time, "Time")];
  const cells = grid.x.count * grid.y.count;
  const valueAt = (position: number) =>
    `${timeName} = ${Number((time.first + position * time.step).toPrecision(15))}`;
  const seen = new Set(timeOfRow);
  for (let position = 0; seen.size < time.count; position++) {
    if (!seen.has(position))
      throw new InputError(
        "gap-in-time",
        `There are no rows at ${valueAt(position)}. The maps must follow each other with no gap, so fill it or keep one unbroken stretch.`,
        { option: "time" },
      );
  }
  const mask = new Uint8Array(cells);
  for (const cell of cellOfRow) mask[cell] = 1;
  const rows = rowsByPlace(
    sample,
    grid,
    cellOfRow.map((cell, i) => cell + cells * timeOfRow[i]),
    cells * time.count,
    "They have the same time too. Keep one of them.",
  );
  const gaps = indicesWhere(rows.length, (k) => rows[k] < 0 && mask[k % cells] === 1);
  if (gaps.length === 0) return { time, cellOfRow, timeOfRow, rows, mask };
  throw new InputError(
    "gap-in-time",
    `The cell at ${cellName(grid, gaps[0] % cells)} has no complete row at ${valueAt(Math.floor(gaps[0] / cells))}, and there ${gaps.length > 1 ? "are" : "is"} ${counted(gaps.length, "such gap")}. ` +
      "Fill them, or leave those cells out at every time, which makes them holes.",
    { option: ["time", "coordinates"] },
  );
}

export function framesOf(
  { rows, time }: Placement,
  channels: Float64Array[],
  scales: Scale[],
): Frames {
  const cells = rows.length / time.count;
  return Array.from({ length: time.count }, (_, t) =>
    channels.map((values, c) =>
      Float64Array.from(rows.subarray(t * cells, (t + 1) * cells), (row) =>
        row < 0 ? 0 : (values[row] - scales[c][0]) / scales[c][1],
      ),
    ),
  );
}

/** A column that is fixed for each cell, as a map. */
export function fixedMap(
  sample: Sample,
  { cellOfRow, rows, time }: Placement,
  values: Float64Array,
  name: string,
  role: string,
): Float64Array {
  const row = values.findIndex((value, i) => value !== values[rows[cellOfRow[i]]]);
  if (row < 0)
    return Float64Array.from(rows.subarray(0, rows.length / time.count), (row) => values[row] ?? 0);
  throw new InputError(
    "changes-over-time",
    `${role} ${show(name)} must be fixed for each cell, but ${rowName(sample.rows[row])} differs from that cell's first time. Give each cell one value.`,
    { column: name },
  );
}

export function standardized(
  map: Float64Array,
  mask: Uint8Array,
  [centre, spread]: Scale,
): Float64Array {
  return map.map((value, cell) => (mask[cell] ? (value - centre) / spread : 0));
}

export function readSeries(sample: Sample, options: Options): Series {
  const grid = gridOf(sample, options.coordinates);
  const { mask, ...placement } = place(sample, grid, options.time);
  const arms = readTwoArms(sample, options.treatment, "Treatment", options.control);
  const encodings = options.covariates.map((name) => planEncoding(sample, name));
  const channels = [
    arms[1].values,
    readVariable(sample, options.outcome, "Outcome").values,
    ...encode(sample, encodings).columns,
  ];
  const training = indicesWhere(
    sample.size,
    (i) => placement.timeOfRow[i] < TRAINING_SHARE * placement.time.count,
  );
  const scales = channels.map((values) => scaleOf(pick(values, training)));
  const fixed = encode(
    sample,
    (options.baseline ?? []).map((name) => planEncoding(sample, name)),
  );
  const baseline = fixed.columns.map((values, j) =>
    standardized(
      fixedMap(sample, placement, values, fixed.sources[j], "Baseline column"),
      mask,
      scaleOf(values),
    ),
  );
  const { weights = "" } = options;
  const [scaled, givenWeights] = [
    sample.weights,
    weights ? sample.numbers(weights, "Weights column") : sample.weights,
  ].map((values) => fixedMap(sample, placement, values, weights, "Weights column"));
  return {
    ...placement,
    layout: { ...grid, arms: arms.map(({ level }) => level), encodings, scales, mask, baseline },
    frames: framesOf(placement, channels, scales),
    weights: scaled,
    givenWeights,
  };
}

/** The plan and the reference, each as a map of 0 and 1 for each step. */
export function readPlans(sample: Sample, series: Series, options: Options): Float64Array[][] {
  const given = [options.plan, options.reference].map((entry) => [entry].flat());
  const { horizon = Math.max(...given.map(({ length }) => length)) } = options;
  return given.map((steps) => {
    if (steps.length > 1 && steps.length !== horizon)
      throw new InputError(
        "bad-option",
        `A plan has ${counted(steps.length, "step")}, and the horizon is ${horizon}. Give one step for all, or one for each.`,
        { option: ["plan", "reference", "horizon"] },
      );
    const maps = steps
      .map(String)
      .map((step) =>
        step === "0" || step === "1"
          ? Float64Array.from(series.layout.mask, (value) => value * Number(step))
          : fixedMap(sample, series, readFlags(sample, step, "Plan column"), step, "Plan column"),
      );
    return Array.from({ length: horizon }, (_, k) => maps[k] ?? maps[0]);
  });
}
