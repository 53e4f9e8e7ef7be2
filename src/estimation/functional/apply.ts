// A linear functional of functions that can be evaluated, and differentiated, at any treatment.

import { combine, filled, pick, product } from "../../base/vectors.js";
import type { Sample } from "../../data/sample.js";
import type { Variable } from "../../data/variables.js";
import type { Smooth } from "../../stats/bases.js";
import { derivativeWeights, dosePoints, type Functional, type Point } from "./points.js";

/** Points, or each row's weight on the exact derivative. */
export type Moves = Point[] | Float64Array;

export function doseMoves(sample: Sample, functional: Functional, dose: Variable): Moves {
  return derivativeWeights(sample, functional) ?? dosePoints(sample, functional, dose);
}

/** From one value of the treatment to another, for every row. */
export function contrastOf(size: number, from: number, to: number): Point[] {
  return [from, to].map((at, k) => ({
    at: filled(size, at),
    coefficient: filled(size, 2 * k - 1),
  }));
}

export function pickMoves(moves: Moves, rows: Int32Array): Moves {
  if (!Array.isArray(moves)) return pick(moves, rows);
  return moves.map(({ at, coefficient }) => ({
    at: pick(at, rows),
    coefficient: pick(coefficient, rows),
  }));
}

/** The functional of each function, row by row. The treatment is the first column. */
export function applyMoves(
  moves: Moves,
  functions: Smooth,
  columns: Float64Array[],
): Float64Array[] {
  if (!Array.isArray(moves)) return functions.along(columns, [moves]);
  let totals: Float64Array[] = [];
  for (const { at, coefficient } of moves) {
    totals = functions.at(columns.with(0, at)).map((values, k) => {
      const part = product(values, coefficient);
      return totals[k] ? combine([totals[k], part], [1, 1]) : part;
    });
  }
  return totals;
}
