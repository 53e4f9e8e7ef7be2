// The rows below and above the cutoff, each in order of distance from it.

import { InputError, show } from "../../../base/errors.js";
import { pick, range, rescaled } from "../../../base/vectors.js";
import type { Grouping } from "../../../data/clusters.js";
import { type Level, readColumn, timeLabel } from "../../../data/column.js";
import type { Study } from "../../../engine/study.js";
import type { Instance } from "../../../wasm/instance.js";
import type { PanelKernels } from "../../../wasm/kernels.js";
import { ascending } from "../../../wasm/order.js";
import type { Options } from "./options.js";

const DAY = 86_400_000;

export interface Side {
  name: "below" | "above";
  /** The sign of its limit in the jump. */
  sign: number;
  /** Each one's row of the sample. */
  rows: Int32Array;
  /** From the cutoff, and never negative. */
  distances: Float64Array;
  /** The same without repeats. */
  distinct: Float64Array;
  weights: Float64Array;
  clusters?: Grouping;
}

export interface Running {
  /** For each row of the sample, its running value less the cutoff; for dates, in days. */
  offsets: Float64Array;
  sides: Side[];
  cutoff: Level;
}

export function readRunning(
  { sample, options }: Study<Options>,
  core: Instance<PanelKernels>,
): Running {
  const { running } = options;
  const values = sample.numbersOrDates(running, "Running variable");
  const { isDate = false } = sample.column(running);
  const given = readColumn("cutoff", [options.cutoff], () => {}, true);
  if (given.levels || Boolean(given.isDate) !== isDate || !Number.isFinite(given.values[0])) {
    const message = `${show(running)} holds ${isDate ? "dates" : "numbers"}, so "cutoff" must be ${isDate ? "a date such as 2020-01-31" : "a number"}; got ${show(options.cutoff)}.`;
    throw new InputError("bad-option", message, { option: "cutoff" });
  }
  const cutoff = typeof options.cutoff === "number" ? options.cutoff : given.values[0];
  const [least, most] = range(values);
  if (!(least < cutoff && cutoff <= most))
    throw new InputError(
      "cutoff-outside-range",
      `${show(running)} runs from ${timeLabel(least, isDate)} to ${timeLabel(most, isDate)}, so no row lies ${least < cutoff ? "above" : "below"} the cutoff of ${options.cutoff}. Check the cutoff and its units.`,
      { option: ["cutoff", "running"] },
    );

  const offsets = rescaled(values, cutoff, isDate ? DAY : 1);
  const order = ascending(core, offsets);
  let split = 0;
  for (let i = 0; i < offsets.length; i++) split += Number(offsets[i] < 0);
  const [clusters] = sample.groupings;
  const sideOf = (name: Side["name"], sign: number, rows: Int32Array): Side => {
    const distances = pick(offsets, rows);
    for (let i = 0; i < distances.length; i++) distances[i] = Math.abs(distances[i]);
    return {
      name,
      sign,
      rows,
      distances,
      distinct: withoutRepeats(distances),
      weights:
        options.weights === undefined
          ? sample.weights.subarray(0, rows.length)
          : pick(sample.weights, rows),
      clusters: clusters && {
        ofRow: rows.map((row) => clusters.ofRow[row]),
        count: clusters.count,
      },
    };
  };
  const sides = [
    sideOf("below", -1, order.subarray(0, split).reverse()),
    sideOf("above", 1, order.subarray(split)),
  ];
  return { offsets, sides, cutoff: timeLabel(cutoff, isDate) };
}

function withoutRepeats(ascending: Float64Array): Float64Array {
  const kept = new Float64Array(ascending.length);
  let count = 0;
  for (let i = 0; i < ascending.length; i++)
    if (ascending[i] !== ascending[i - 1]) kept[count++] = ascending[i];
  return kept.subarray(0, count);
}

/** How many of the ascending values are below the limit, or also at it. */
export function countWithin(ascending: Float64Array, limit: number, isInclusive = false): number {
  let [low, high] = [0, ascending.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ascending[middle] < limit || (isInclusive && ascending[middle] === limit)) low = middle + 1;
    else high = middle;
  }
  return low;
}
