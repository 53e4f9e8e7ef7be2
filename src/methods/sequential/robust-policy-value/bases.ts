// Local bases of the state. Each is non-negative and sums to one, and has a copy for each action.

import { counted, InputError } from "../../../base/errors.js";
import { distinct, mean, quantiles, standardDeviation } from "../../../base/vectors.js";
import type { Logs, States } from "./logs.js";
import type { Options } from "./options.js";

const MOST_DEFAULT_CELLS = 50;
const MOST_TERMS = 2000;
const NEAREST_CENTRES = 6;
const CANDIDATE_CENTRES = 5000;
const CENTRE_ROUNDS = 5;

/** `at` gives `width` terms with their values. */
interface Basis {
  size: number;
  width: number;
  at(state: number[]): [term: number, value: number][];
}

export interface SparseRows {
  terms: Int32Array;
  values: Float64Array;
  width: number;
}

const stateAt = ({ columns }: States, row: number) => columns.map((column) => column[row]);

function cells({ current, next, initial }: Logs, most: number): Basis | undefined {
  const positions = new Map<string, number>();
  for (const states of [current, next, initial]) {
    for (let i = 0; i < states.count && positions.size <= most; i++) {
      const key = stateAt(states, i).join();
      if (!positions.has(key)) positions.set(key, positions.size);
    }
  }
  if (positions.size > most) return undefined;
  return {
    size: positions.size,
    width: 1,
    at: (state) => [[positions.get(state.join()) as number, 1]],
  };
}

/** A sum of piecewise-linear functions, one of each column, with knots at its quantiles. */
function splines({ columns }: States, count: number): Basis {
  const levels = Array.from({ length: count }, (_, k) => k / (count - 1));
  const knots = columns.map(
    (column) => distinct(column, count) ?? [...new Set(quantiles(column, levels))],
  );
  const firsts = knots.map((_, j) => knots.slice(0, j).flat().length);
  return {
    size: knots.flat().length,
    width: 2 * columns.length,
    at: (state) =>
      knots.flatMap((values, j): [number, number][] => {
        const left = Math.max(
          Math.min(
            values.findLastIndex((knot) => knot <= state[j]),
            values.length - 2,
          ),
          0,
        );
        const right = Math.min(left + 1, values.length - 1);
        const share =
          right > left
            ? Math.min(Math.max((state[j] - values[left]) / (values[right] - values[left]), 0), 1)
            : 0;
        return [
          [firsts[j] + left, (1 - share) / knots.length],
          [firsts[j] + right, share / knots.length],
        ];
      }),
  };
}

/** Radial basis functions on k-means centres, which fall to zero at the first centre that is left out, and so are continuous. */
function radial(states: States, count: number, order: Int32Array): Basis {
  const scales = states.columns.map((column) => 1 / (standardDeviation(column) || 1));
  const candidates = Array.from(order.subarray(0, CANDIDATE_CENTRES), (row) =>
    stateAt(states, row),
  );
  let centres = [
    ...new Map(candidates.map((candidate) => [candidate.join(), candidate])).values(),
  ].slice(0, count);
  const width = Math.min(NEAREST_CENTRES, centres.length);
  const nearest = (state: number[], wanted: number) => {
    const found: [centre: number, distance: number][] = [];
    for (let k = 0; k < centres.length; k++) {
      let squares = 0;
      for (let j = 0; j < state.length; j++)
        squares += (state[j] - centres[k][j]) * (state[j] - centres[k][j]) * scales[j] * scales[j];
      if (found.length === wanted && squares >= found[wanted - 1][1]) continue;
      found.splice(found.findLastIndex(([, value]) => value <= squares) + 1, 0, [k, squares]);
      found.length = Math.min(found.length, wanted);
    }
    return found;
  };
  for (let round = 0; round < CENTRE_ROUNDS; round++) {
    const members = centres.map((): number[][] => []);
    for (const state of candidates) members[nearest(state, 1)[0][0]].push(state);
    centres = centres.map((centre, k) =>
      members[k].length > 0
        ? centre.map((_, j) => mean(members[k].map((values) => values[j])))
        : centre,
    );
  }
  return {
    size: centres.length,
    width,
    at(state) {
      const found = nearest(state, width + 1);
      const reach = (found[width]?.[1] ?? 2 * found[width - 1][1]) * (1 + 1e-9) || 1;
      const heights = found
        .slice(0, width)
        .map(([, squares]) => (1 - squares / reach) * (1 - squares / reach));
      const total = heights.reduce((a, b) => a + b);
      return heights.map((height, k) => [found[k][0], height / total]);
    },
  };
}

/** φ(s, a) averaged over each state's chances. */
function rowsOf(basis: Basis, states: States, isOneAction: boolean): SparseRows {
  const width = basis.width * (isOneAction ? 1 : states.chances.length);
  const [terms, values] = [
    new Int32Array(width * states.count),
    new Float64Array(width * states.count),
  ];
  for (let i = 0, k = 0; i < states.count; i++) {
    const entries = basis.at(stateAt(states, i));
    for (const [action, chances] of states.chances.entries()) {
      if (isOneAction && chances[i] === 0) continue;
      for (const [term, value] of entries) {
        terms[k] = action * basis.size + term;
        values[k++] = chances[i] * value;
      }
    }
  }
  return { terms, values, width };
}

export interface Sieve {
  kind: string;
  size: number;
  rows: [logged: SparseRows, next: SparseRows, initial: SparseRows];
}

/** `order` is a shuffle of the rows. */
export function sieveOf(logs: Logs, options: Options, order: Int32Array): Sieve {
  const { current, arms } = logs;
  const few =
    options.basis === "cells" || !options.basis
      ? cells(logs, options.basis ? MOST_TERMS : MOST_DEFAULT_CELLS)
      : undefined;
  const kind =
    options.basis ?? (few ? "cells" : current.columns.length === 1 ? "splines" : "radial");
  if (kind === "cells" && options.knots)
    throw new InputError(
      "unused-option",
      'Each state is a cell of its own here, so "knots" has no use. Remove it, or choose a "basis".',
      { option: ["knots", "basis"] },
    );
  if (kind !== "cells" && current.columns.length === 0)
    throw new InputError("bad-option", 'With no state there is one cell. Remove "basis".', {
      option: "basis",
    });
  const perAction = current.count / arms.length;
  const usual = Math.round(
    Math.sqrt(perAction) / (kind === "splines" ? 5 * Math.sqrt(current.columns.length) : 2),
  );
  const count = options.knots ?? Math.min(Math.max(usual, 3), kind === "splines" ? 30 : 150);
  const basis =
    kind === "cells"
      ? few
      : kind === "splines"
        ? splines(current, count)
        : radial(current, count, order);
  if (!basis || basis.size * arms.length > MOST_TERMS)
    throw new InputError(
      "too-large",
      `This basis has over ${counted(MOST_TERMS, "term")} across the actions. Use fewer "knots", or another "basis".`,
      { option: ["knots", "basis"] },
    );
  return {
    kind,
    size: basis.size * arms.length,
    rows: [
      rowsOf(basis, logs.taken, true),
      rowsOf(basis, logs.next, false),
      rowsOf(basis, logs.initial, false),
    ],
  };
}

/** The share of these states' mass that falls on terms which no row of positive weight touches. */
export function uncoveredShare(
  { size, rows: [logged] }: Sieve,
  weights: Float64Array,
  wanted: SparseRows,
): number {
  const isCovered = new Uint8Array(size);
  for (const [k, term] of logged.terms.entries())
    if (logged.values[k] > 0 && weights[Math.floor(k / logged.width)] > 0) isCovered[term] = 1;
  return (
    (wanted.values.reduce(
      (total, value, k) => total + (isCovered[wanted.terms[k]] ? 0 : value),
      0,
    ) *
      wanted.width) /
    wanted.values.length
  );
}
