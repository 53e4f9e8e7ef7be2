import type { Numerics } from "../wasm/numerics.js";

/** Columns of random draws; each call takes a fresh stream. */
export interface RandomDraws {
  uniform(): Float64Array;
  normal(): Float64Array;
  math: Numerics["math"];
}

/** A sample whose true effect is known. */
export interface Simulated {
  data: Record<string, Float64Array>;
  /** The roles of the columns, ready to pass to the method. */
  options: Record<string, unknown>;
  /** The true value of the method's headline estimate. */
  truth: number;
  /** For a conditional method, each row's true effect. */
  effects?: Float64Array;
}

export type Design = (rng: RandomDraws) => Simulated;

/** The mean of a smooth function over an interval, by Simpson's rule. */
export function average(integrand: (x: number) => number, from: number, to: number): number {
  const steps = 2000;
  let total = integrand(from) + integrand(to);
  for (let k = 1; k < steps; k++)
    total += (k % 2 ? 4 : 2) * integrand(from + (k * (to - from)) / steps);
  return total / (3 * steps);
}

export function bernoulli({ uniform }: RandomDraws, chance: (row: number) => number): Float64Array {
  return uniform().map((draw, i) => Number(draw < chance(i)));
}
