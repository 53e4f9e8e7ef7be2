import { type OptionsOf, parseOptions } from "../../base/options.js";
import { dot, filled, sum, tabulate } from "../../base/vectors.js";
import { withNumerics } from "../../wasm/load.js";
import type { Numerics } from "../../wasm/numerics.js";
import { project } from "../conditional/projection.js";
import {
  heldOutOnly,
  levelOption,
  type Scored,
  scoredOf,
  type Validation,
  validationOf,
} from "../conditional/scored.js";
import { infer } from "../inference.js";
import { pivotOf } from "../pivots.js";
import type { Estimate, Result } from "../result.js";

/** Predictions that differ by less than this share of their size are a constant with rounding error. */
const LEAST_SPREAD = 1e-9;

const calibrationOptions = { level: levelOption };

export interface CalibrationTest {
  /** The held-out rows. */
  rows: number;
  /** The effect less its prediction, on average; 0 if the model is right. */
  bias: Estimate;
  /** How far the effect moves with its prediction; 1 if the model is right. Absent if no prediction varied. */
  slope?: Estimate;
  /** One-sided, against a slope of 0: small if the model has found real differences. */
  pValue: number;
}

/** Regresses scores on held-out predictions (Chernozhukov, Demirer, Duflo and Fernández-Val 2018). */
export function calibrationTest(
  result: Result,
  options?: OptionsOf<typeof calibrationOptions>,
): CalibrationTest {
  const scored = scoredOf(
    result,
    "calibrationTest",
    parseOptions("calibrationTest", calibrationOptions, options),
  );
  return withNumerics((numerics) =>
    calibrationOf(numerics, scored, validationOf(result, "calibrationTest")),
  );
}

export function calibrationOf(
  numerics: Numerics,
  { sampling, scores, level }: Scored,
  validation: Validation,
): CalibrationTest {
  const { stage, heldOutEffect } = validation;
  const held = heldOutOnly(sampling, validation);
  const centres = new Map<number, number>();
  for (const own of new Set(stage)) {
    const weights = held.weights.map((weight, i) => (stage[i] === own ? weight : 0));
    centres.set(own, dot(heldOutEffect, weights) / (sum(weights) || 1));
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
