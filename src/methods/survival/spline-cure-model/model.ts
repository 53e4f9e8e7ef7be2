// The fitted model as a result keeps it, and each row's chance of staying event-free under it.

import { InputError } from "../../../base/errors.js";
import { combine, dot, filled, tabulate } from "../../../base/vectors.js";
import { varianceAlong } from "../../../estimation/conditional/projection.js";
import type { Scale } from "../../../stats/bases.js";
import { pivotOf } from "../../../stats/pivots.js";
import type { SquareMatrix } from "../../../stats/variance.js";
import type { Numerics } from "../../../wasm/numerics.js";
import { HazardSplines } from "./splines.js";

/** docs/format.md describes it. */
export interface CureModel {
  scales: Scale[];
  beta: Float64Array;
  known: number[];
  eta: Float64Array;
  /** Of β and then η. */
  covariance: SquareMatrix;
  degreesOfFreedom?: number;
  knots: number[];
  order: number;
  landmark: number;
  horizon: number;
}

/** The values of the splines that someone's time at risk touched. No other may be needed. */
export function identified(
  columns: Float64Array[],
  known: number[],
  landmark: number,
  time: number,
): Float64Array {
  if (columns.every(([value], j) => value === 0 || known.includes(j)))
    return tabulate(known.length, (k) => columns[known[k]][0]);
  throw new InputError(
    "not-identified",
    `Nobody is at risk in part of the time from ${landmark} to ${time}, so the hazard there is unknown. Use a later "landmark", an earlier "horizon", or fewer knots.`,
    { option: ["landmark", "horizon", "knots"] },
  );
}

export function incrementsTo(
  splines: HazardSplines,
  known: number[],
  landmark: number,
  time: number,
): Float64Array {
  const columns = splines.integrals(Float64Array.of(landmark), Float64Array.of(time));
  return identified(columns, known, landmark, time);
}

/** From the landmark to `time`, with an interval from the complementary log-log scale. `design` is standardised. */
export function survivalOf(
  numerics: Numerics,
  model: CureModel,
  { design, rows }: { design: Float64Array[]; rows: number },
  { time, level }: { time: number; level: number },
): Record<"estimate" | "confLow" | "confHigh", Float64Array> {
  const { exp } = numerics.math;
  const splines = new HazardSplines(model.knots, model.horizon, model.order);
  const loadings = incrementsTo(splines, model.known, model.landmark, time);
  const total = dot(loadings, model.eta);
  const indices = combine([filled(rows, 0), ...design], [0, ...model.beta]);
  const gradient = [...design, ...Array.from(loadings, (loading) => filled(rows, loading / total))];
  const errors = varianceAlong(gradient, model.covariance).map(Math.sqrt);
  const reach = pivotOf(numerics, { groupings: [] }, model.degreesOfFreedom).quantile(
    0.5 + level / 2,
  );
  const at = (side: number) =>
    indices.map((index, i) => exp(-total * exp(Math.min(index + side * reach * errors[i], 300))));
  return { estimate: at(0), confLow: at(1), confHigh: at(-1) };
}
