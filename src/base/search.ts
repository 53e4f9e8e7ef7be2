// Roots and minima of functions that give only their values, which may be infinite.

import { averaged, combine } from "./vectors.js";

const MOST_STEPS = 200;
const MOST_DOUBLINGS = 40;
const MOST_SIMPLEX_STEPS = 2000;

/** A point, and a function's value there. */
export type Probe = readonly [at: number, value: number];

/**
 * Where `f` changes sign between two probes, to within `tolerance` or else the last place. Like
 * Brent's method, Chandrupatla's (1997) interpolates where that is safe, and otherwise bisects.
 */
export function findRoot(f: (x: number) => number, from: Probe, to: Probe, tolerance = 0): number {
  let [[a, atA], [b, atB]] = [from, to];
  let best = a;
  for (let step = 0, share = 0.5; step < MOST_STEPS; step++) {
    const x = a + share * (b - a);
    const atX = f(x);
    const staysPut = atX > 0 === atA > 0;
    const [c, atC] = staysPut ? [a, atA] : [b, atB];
    if (!staysPut) [b, atB] = [a, atA];
    [a, atA] = [x, atX];
    best = Math.abs(atA) < Math.abs(atB) ? a : b;
    const least = (Number.EPSILON * Math.abs(best) + tolerance) / Math.abs(b - a);
    if (!(least < 0.5) || atA === 0 || atB === 0) break;
    const [along, up] = [(a - b) / (c - b), (atA - atB) / (atC - atB)];
    const interpolated =
      (atA / (atB - atA)) * (atC / (atB - atC)) +
      ((c - a) / (b - a)) * (atA / (atC - atA)) * (atB / (atC - atB));
    const isSafe = up * up < along && (1 - up) * (1 - up) < 1 - along;
    share = isSafe ? Math.min(Math.max(interpolated, least), 1 - least) : 0.5;
  }
  return best;
}

/** The first change of sign on the way out from a probe, in steps that double. Undefined if there is none. */
export function rootBeyond(
  f: (x: number) => number,
  from: Probe,
  step: number,
  tolerance = 0,
): number | undefined {
  let near = from;
  for (let k = 0, reach = step; k < MOST_DOUBLINGS; k++, reach *= 2) {
    const far = [from[0] + reach, f(from[0] + reach)] as const;
    if (far[1] > 0 !== near[1] > 0) return findRoot(f, near, far, tolerance);
    near = far;
  }
}

export interface Minimum {
  at: Float64Array;
  value: number;
  isConverged: boolean;
}

/** By Nelder and Mead's (1965) simplex, until it has shrunk to `precision` times the first `steps`. */
export function findMinimum(
  f: (x: Float64Array) => number,
  start: Float64Array,
  steps: ArrayLike<number>,
  precision: number,
): Minimum {
  const probe = (at: Float64Array) => ({ at, value: f(at) });
  let corners = [-1, ...start.keys()].map((k) =>
    probe(start.map((value, j) => (j === k ? value + steps[j] : value))),
  );
  for (let step = 0; ; step++) {
    corners.sort((a, b) => (a.value < b.value ? -1 : Number(a.value > b.value)));
    const [best, worst] = [corners[0], corners[start.length]];
    const isConverged = corners.every(({ at }) =>
      at.every((value, j) => Math.abs(value - best.at[j]) <= precision * Math.abs(steps[j])),
    );
    if (isConverged || step === MOST_SIMPLEX_STEPS) return { ...best, isConverged };
    const others = corners.slice(0, -1);
    const centre = averaged(others.map(({ at }) => at));
    const beyond = (reach: number) => probe(combine([centre, worst.at], [1 + reach, -reach]));
    let next = beyond(1);
    if (next.value < best.value) {
      const further = beyond(2);
      if (further.value < next.value) next = further;
    } else if (!(next.value < others[others.length - 1].value)) {
      next = beyond(next.value < worst.value ? 0.5 : -0.5);
    }
    corners =
      next.value < worst.value
        ? [...others, next]
        : [best, ...corners.slice(1).map(({ at }) => probe(averaged([at, best.at])))];
  }
}
