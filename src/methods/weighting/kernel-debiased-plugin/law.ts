// A fitted distribution of two-valued nodes given each row's covariates, and the g-formula on it.

import { filled } from "../../../base/vectors.js";

/** Node t is bit t of a pattern, and its history is the bits below that. The last node is the outcome. */
export interface FittedLaw {
  nodes: { name: string; isTreatment: boolean }[];
  /** Each row's pattern. */
  observed: Int32Array;
  /** A column for each node and history in turn, end to end, with the chance that the node is 1. */
  chances: Float64Array;
  /** The same from each bootstrap draw, with how often it took each row. */
  resamples?: { times: Float64Array; chances: Float64Array }[];
  /** Propensities are clipped at this in an influence function. */
  trim: number;
}

/** For a treatment node and its history, each row's chance of treatment under some regime. */
export type Assignment = (node: number, history: number) => Float64Array;

export function columnOf(
  { observed }: FittedLaw,
  chances: Float64Array,
  node: number,
  history: number,
): Float64Array {
  const start = ((1 << node) - 1 + history) * observed.length;
  return chances.subarray(start, start + observed.length);
}

/**
 * Each row's expected outcome under a regime, by summing out the nodes from the last back. With it
 * comes the rest of the efficient influence function (Bang and Robins 2005).
 */
export function gFormula(
  law: FittedLaw,
  chances: Float64Array,
  assignment: Assignment,
): { expected: Float64Array; correction: Float64Array } {
  const { nodes, observed, trim } = law;
  const size = observed.length;
  const correction = filled(size, 0);
  let values = Array.from({ length: 1 << nodes.length }, (_, pattern) =>
    filled(size, pattern >> (nodes.length - 1)),
  );
  for (let node = nodes.length - 1; node >= 0; node--) {
    const { isTreatment } = nodes[node];
    const later = values;
    const natural = Array.from({ length: 1 << node }, (_, history) =>
      columnOf(law, chances, node, history),
    );
    const set = isTreatment ? natural.map((_, history) => assignment(node, history)) : natural;
    values = set.map((values, history) =>
      values.map(
        (chance, i) =>
          later[history][i] + chance * (later[history + set.length][i] - later[history][i]),
      ),
    );
    for (let i = 0; i < size; i++) {
      const [history, through] = [observed[i] % set.length, observed[i] % later.length];
      const ofSeen = (chance: number) => (through === history ? 1 - chance : chance);
      if (isTreatment)
        correction[i] *= ofSeen(set[history][i]) / Math.max(ofSeen(natural[history][i]), trim);
      else correction[i] += later[through][i] - values[history][i];
    }
  }
  return { expected: values[0], correction };
}

declare module "../../../engine/result.js" {
  interface Fitted {
    /** What `evaluate` reads. Not part of the interface. */
    law?: FittedLaw;
  }
}
