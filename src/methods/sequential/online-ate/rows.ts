import type { Nuisance } from "./options.js";

/** Columns of numbers. `given` has the ready-made predictions of each nuisance. */
export interface Rows {
  treatment: Float64Array;
  outcome: Float64Array;
  features: Float64Array[];
  given: Record<Nuisance, Float64Array[]>;
}

export function mapRows(
  change: (...columns: Float64Array[]) => Float64Array,
  ...parts: Rows[]
): Rows {
  const each = (pick: (rows: Rows) => Float64Array[]) =>
    pick(parts[0]).map((_, j) => change(...parts.map((part) => pick(part)[j])));
  const [treatment, outcome] = each((rows) => [rows.treatment, rows.outcome]);
  return {
    treatment,
    outcome,
    features: each((rows) => rows.features),
    given: {
      treatment: each((rows) => rows.given.treatment),
      outcome: each((rows) => rows.given.outcome),
    },
  };
}
