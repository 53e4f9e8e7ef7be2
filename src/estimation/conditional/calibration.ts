import { dot, filled, sum, tabulate } from "../../base/vectors.js";
import { infer } from "../../stats/inference.js";
import { pivotOf } from "../../stats/pivots.js";
import type { Numerics } from "../../wasm/numerics.js";
import type { CalibrationTest } from "./diagnostics.js";
import { project } from "./projection.js";
import { heldOutOnly, type Scored, type Validation } from "./scored.js";

/** Predictions that differ by less than this share of their size are a constant with rounding error. */
export const LEAST_SPREAD = 1e-9;

export function calibrationOf(
  numerics: Numerics,
  { sampling, scores, level }: Scored,
  validation: Validation,
): CalibrationTest {
  const { stage, heldOutEffect } = validation;
  const held = heldOutOnly(sampling, validation);
  const centres = new Map<number, number>();
  for (const value of new Set(stage)) {
    const weights = held.weights.map((weight, i) => (stage[i] === value ? weight : 0));
    centres.set(value, dot(heldOutEffect, weights) / (sum(weights) || 1));
  }
  const centre = tabulate(stage.length, (i) => centres.get(stage[i]) as number);
  const lift = heldOutEffect.map((effect, i) =>
    Math.abs(effect - centre[i]) > LEAST_SPREAD * Math.abs(effect) ? effect - centre[i] : 0,
  );
  const ones = filled(stage.length, 1);
  const fit = project(numerics, held, [ones, lift], {
    a: ones,
    b: scores.map((score, i) => score - centre[i]),
  });
  const [bias, slope] = ["bias", "slope"].map((term, j) =>
    infer(
      term,
      { estimate: fit.coefficients[j], stdError: Math.sqrt(fit.covariance[j][j]) },
      level,
      pivotOf(numerics, held),
    ),
  );
  return {
    rows: held.weights.filter(Boolean).length,
    bias,
    ...(fit.isKept[1] && { slope }),
    pValue: slope.statistic === undefined ? 1 : numerics.math.normalCdf(-slope.statistic),
  };
}
