import { columnsOf } from "../base/vectors.js";

/** Columns with an entry for each query. */
export interface Summaries {
  mean: Float64Array;
  /** Σw², the inverse of the effective number of rows. */
  squares: Float64Array;
  /** By level: the quantile q, E(y − q)₊ and the density; or the risk, β, λ and whether β was floored. */
  levels: Float64Array[][];
}

export function summariesOf(table: Float64Array, levels: number): Summaries {
  const [mean, squares, ...cells] = columnsOf(table, 2 + 4 * levels);
  return {
    mean,
    squares,
    levels: Array.from({ length: levels }, (_, k) => cells.slice(4 * k, 4 * k + 4)),
  };
}
