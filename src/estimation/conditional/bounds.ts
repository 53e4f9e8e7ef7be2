import { filled } from "../../base/vectors.js";

export interface Range {
  lower: Float64Array;
  upper: Float64Array;
}

/**
 * Separate fits may cross, or fail to widen with the odds ratio. This is their running envelope,
 * from the effect under no hidden confounding outwards.
 */
export function envelope(effect: Float64Array, raw: Range[]): Range[] {
  let inner: Range = { lower: effect, upper: effect };
  return raw.map(({ lower, upper }) => {
    const last = inner;
    inner = {
      lower: lower.map((value, i) => Math.min(value, last.lower[i])),
      upper: upper.map((value, i) => Math.max(value, last.upper[i])),
    };
    return inner;
  });
}

export function decisionsOf({ lower, upper }: Range): ("treat" | "withhold" | "defer")[] {
  return Array.from(lower, (value, i) =>
    value > 0 ? "treat" : upper[i] < 0 ? "withhold" : "defer",
  );
}

/** For each row, the largest of the ascending odds ratios at which its bounds exclude zero, or 1. */
export function robustUpTo(oddsRatios: number[], nested: Range[]): Float64Array {
  return nested.reduce(
    (most, { lower, upper }, k) =>
      most.map((value, i) => (lower[i] > 0 || upper[i] < 0 ? oddsRatios[k] : value)),
    filled(nested[0].lower.length, 1),
  );
}

/** An odds ratio as terms spell it, and as `effects` matches it. */
export function roundedRatio(oddsRatio: number): number {
  return Number(oddsRatio.toPrecision(3));
}
