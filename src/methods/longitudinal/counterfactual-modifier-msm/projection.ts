// The working model expit(ψ·φ), fitted to the regimes' regressions.

import { InputError } from "../../../base/errors.js";
import { combine, filled, product } from "../../../base/vectors.js";
import type { Study } from "../../../engine/study.js";
import type { Fluctuation } from "../../../estimation/targeting/fluctuation.js";
import type { Regime } from "./iterated-regression.js";

/** Rows of a logistic regression: a regime's φ, at the observed V or at one value of it. Sampling weights are added. */
export interface Cell {
  design: Float64Array[];
  target: Float64Array;
  weights: Float64Array;
}

export interface Projection {
  psi: Float64Array;
  /** By cell: the target less the model. */
  gaps: Float64Array[];
  /** M⁻¹ times each unit's D. */
  influenceOf(scores: Float64Array[]): Float64Array[];
}

export function project({ sample, runner }: Study, core: Fluctuation, cells: Cell[]): Projection {
  const masses = cells.map(({ weights }) =>
    combine([product(weights, sample.weights)], [1 / sample.size]),
  );
  const offset = filled(sample.size, 0);
  const { epsilon: psi } = core.fit(
    cells.map(({ design, target }, k) => ({
      family: "binomial",
      design,
      target,
      offset,
      weights: masses[k],
    })),
  );
  const means = cells.map(({ design }) => core.means("binomial", combine(design, psi)));
  const parts = cells.map(({ design }, k) =>
    runner.numerics.gram(
      design,
      means[k].map((value, i) => masses[k][i] * value * (1 - value)),
    ),
  );
  const inverse = runner.numerics.inverse(
    Array.from(psi, (_, j) => total(parts.map((part) => part[j]))),
  );
  if (inverse.some((row, j) => row[j] === 0)) {
    const message =
      "The working model's terms are collinear: at some value of the modifier no unit adhered to a regime, or the outcome is constant. Merge values, or choose a smaller basis.";
    throw new InputError("not-identified", message, { option: ["modifiers", "basis"] });
  }
  return {
    psi,
    gaps: cells.map(({ target }, k) => combine([target, means[k]], [1, -1])),
    influenceOf: (scores) => inverse.map((row) => combine(scores, row)),
  };
}

export function total(columns: Float64Array[]): Float64Array {
  return combine(columns, filled(columns.length, 1));
}

/** Σ h·φ·values over the regimes, for each term of φ. */
export function scoresOf(
  regimes: Pick<Regime, "design" | "emphasis">[],
  values: Float64Array[],
): Float64Array[] {
  return regimes[0].design.map((_, j) =>
    total(
      regimes.map(({ design, emphasis }, r) => product(product(design[j], emphasis), values[r])),
    ),
  );
}
