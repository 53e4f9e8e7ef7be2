// Ordered bins of one variable.

import { distinct, midRanks, quantile, range } from "../../../base/vectors.js";

export const BINNINGS = ["equalMass", "equalLength", "diagonal"] as const;
export type Binning = (typeof BINNINGS)[number];

/** Up to this many values each have a bin of their own. */
const MOST_VALUES = 10;
const DIAGONAL_SLOPE = 5;

export function isDiscrete(values: Float64Array): boolean {
  return distinct(values, MOST_VALUES) !== undefined;
}

export function usualBinCount(units: number): number {
  return Math.max(5, Math.round(units / 500));
}

/** Halfway between neighbouring values. */
export function cutsBetween(values: Float64Array): number[] {
  const sorted = distinct(values, values.length) as number[];
  return sorted.slice(1).map((value, k) => (sorted[k] + value) / 2);
}

/** The inner edges. "diagonal" lies between the other two (Denby and Mallows 2009). Ties and gaps may leave fewer bins. */
export function cutsOf(values: Float64Array, binning: Binning, count: number): number[] {
  const ranks = midRanks(values);
  const slope = DIAGONAL_SLOPE * (quantile(values, 0.75) - quantile(values, 0.25));
  const placed = {
    equalMass: ranks,
    equalLength: values,
    diagonal: values.map((value, i) => value + slope * ranks[i]),
  }[binning];
  const [low, high] = binning === "equalMass" ? [0, 1] : range(placed);
  const cuts = Array.from({ length: count - 1 }, (_, k) => {
    const edge = low + ((k + 1) * (high - low)) / count;
    const [below, above] = [
      range(values.filter((_, i) => placed[i] < edge))[1],
      range(values.filter((_, i) => placed[i] >= edge))[0],
    ];
    return (below + above) / 2;
  });
  return [...new Set(cuts.filter(Number.isFinite))];
}

/** The first and the last bin have no outer edge. */
export function binsOf(values: Float64Array, cuts: number[]): Float64Array {
  return values.map((value) => cuts.filter((cut) => cut <= value).length);
}
