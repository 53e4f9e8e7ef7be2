// Statistics of an arm's conditional distribution, each with the residual that corrects its
// estimate to first order (Kallus and Oprescu 2023, section 3).

import { InputError } from "../../../base/errors.js";
import { median, quantile as quantileOf, tabulate } from "../../../base/vectors.js";
import type { Numerics } from "../../../wasm/numerics.js";

/** An estimated density is at least this share of the median one. */
const LEAST_DENSITY = 0.05;
/** Beyond this exponent, a residual's square would swamp every sum. */
const LARGEST_EXPONENT = 100;

/** The mean of `of(y, q, (y − q)₊)`, for the quantile q at a level. `of` must be linear. */
export interface TailMean {
  kind: "tail";
  level: number;
  of(outcome: number, quantile: number, excess: number): number;
}

/** For a risk, the level is its divergence. */
export type Statistic = TailMean | { kind: "quantile" | "entropic" | "chiSquare"; level: number };

/** By row, out of fold. The residual is that of the row's own outcome, whatever its arm. */
export interface Corrected {
  value: Float64Array;
  residual: Float64Array;
  quantile?: Float64Array;
  flooredRows?: number;
  /** The median effective number of rows behind a value, where weights gave it. */
  neighbours?: number;
}

export const MEAN: TailMean = { kind: "tail", level: 0.5, of: (outcome) => outcome };

/** The mean of the outcomes above the quantile. Unlike their plain average, this form allows ties. */
export function upperTail(level: number): TailMean {
  return { kind: "tail", level, of: (_, quantile, excess) => quantile + excess / (1 - level) };
}

export function lowerTail(level: number): TailMean {
  return {
    kind: "tail",
    level,
    of: (outcome, quantile, excess) => quantile + (outcome - quantile - excess) / level,
  };
}

export function observedTail(
  { of }: TailMean,
  outcome: Float64Array,
  quantile: Float64Array,
): Float64Array {
  return tabulate(outcome.length, (i) =>
    of(outcome[i], quantile[i], Math.max(outcome[i] - quantile[i], 0)),
  );
}

export function correctTail(
  statistic: TailMean,
  outcome: Float64Array,
  quantile: Float64Array,
  value: Float64Array,
): Corrected {
  return {
    value,
    quantile,
    residual: observedTail(statistic, outcome, quantile).map((entry, i) => entry - value[i]),
  };
}

export function correctQuantile(
  level: number,
  outcome: Float64Array,
  quantile: Float64Array,
  density: Float64Array,
): Corrected {
  const least = LEAST_DENSITY * (median(density.map(Math.abs)) || 1);
  return {
    value: quantile,
    quantile,
    residual: tabulate(
      outcome.length,
      (i) => (level - Number(outcome[i] <= quantile[i])) / Math.max(density[i], least),
    ),
    flooredRows: density.filter((value) => value < least).length,
  };
}

/** δβ + λ + β·f*((y − λ)/β), less the risk, in the rows of the arm. */
export function correctRisk(
  { math }: Numerics,
  { kind, level }: Statistic,
  outcome: Float64Array,
  inArm: Float64Array,
  [risk, scale, shift, floored]: Float64Array[],
): Corrected {
  const conjugate = (u: number) => {
    if (kind === "chiSquare") return u >= -2 ? u + (u * u) / 4 : -1;
    if (u <= LARGEST_EXPONENT) return math.exp(u - 1);
    throw new InputError(
      "heavy-tails",
      "Some outcome lies so far above its neighbours that entropic risk has no finite estimate; it " +
        'does not exist for heavy tails. Use statistic: "upperTail".',
      { option: "statistic" },
    );
  };
  const residual = tabulate(outcome.length, (i) =>
    inArm[i]
      ? shift[i] + scale[i] * (level + conjugate((outcome[i] - shift[i]) / scale[i])) - risk[i]
      : 0,
  );
  return { value: risk, residual, flooredRows: floored.filter(Boolean).length };
}

/** A normal kernel at each distance, whose mean is the density at zero. The bandwidth is Silverman's, from `sample`. */
export function kernelAtZero(
  { math }: Numerics,
  distances: Float64Array,
  sample: Float64Array,
): Float64Array {
  const middle = quantileOf(sample, 0.75) - quantileOf(sample, 0.25) || 1;
  const bandwidth = 0.9 * (middle / 1.34) * math.exp(-0.2 * math.log(sample.length));
  const height = 1 / (bandwidth * Math.sqrt(2 * Math.PI));
  return distances.map(
    (distance) => height * math.exp((-0.5 * distance * distance) / (bandwidth * bandwidth)),
  );
}
