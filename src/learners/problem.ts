import type { Grouping } from "../data/clusters.js";
import { type BaseKernels, FAMILIES, type Matrix, type Problem } from "../wasm/kernels.js";
import type { Family } from "./family.js";
import type { Cells } from "./kernel.js";

interface Posed {
  target: Float64Array;
  weights: Float64Array;
  family: Family;
  cells: Cells;
  clusters?: Pick<Grouping, "ofRow" | "count">;
  /** Of its random streams. */
  key?: number;
  /** Whether each fold's model predicts every row, and not only those held out. */
  predictsAll?: boolean;
}

/** A learning problem in the core, as assembly/crossfit/problem.ts holds it. */
export function problemOf(
  call: BaseKernels,
  features: Matrix,
  { target, weights, family, cells, clusters, key = 0, predictsAll = false }: Posed,
): Problem {
  return call.problem(
    features,
    target,
    weights,
    FAMILIES.indexOf(family),
    cells.ofRow,
    cells.count,
    cells.perFold,
    clusters?.ofRow ?? new Int32Array(),
    clusters?.count ?? 0,
    key,
    predictsAll,
  );
}
