// The linear model of an observational effect's bias: its terms, its fit, and its values.

import {
  combine,
  distinct,
  dot,
  filled,
  product,
  standardDeviation,
  sum,
  tabulate,
  weightedMean,
} from "../../base/vectors.js";
import type { Sampling } from "../../data/clusters.js";
import type { Features } from "../../data/features.js";
import type { Folds } from "../../engine/crossfit/folds.js";
import type { Runner, Stage } from "../../engine/runner.js";
import type { LinearScore } from "../../stats/inference.js";
import { areIndependent } from "../../stats/least-squares.js";
import type { Numerics } from "../../wasm/numerics.js";
import { signedGram, varianceAlong } from "./projection.js";
import { represent } from "./representation.js";
import type { Correction, Curve, Terms } from "./state.js";
import { evaluate } from "./surfaces.js";

const PATH_STEPS = 25;
/** Each penalty on the path is this share of the one before. */
const PATH_RATIO = 0.6;
const POWER_STEPS = 100;

export function designOf(
  { centres, factors }: Terms,
  columns: Float64Array[],
  rows: number,
): Float64Array[] {
  return factors.map((factor) =>
    factor.reduce(
      (values, j) => values.map((value, i) => value * (columns[j][i] - centres[j])),
      filled(rows, 1),
    ),
  );
}

/** Terms in the `used` columns, without any that the ones before it determine in the whole sample. */
export function planTerms(
  numerics: Numerics,
  columns: Float64Array[],
  used: number[],
  weights: Float64Array,
  { intercept, quadratic }: { intercept: boolean; quadratic: boolean },
): Terms {
  const centres = columns.map((column) =>
    intercept
      ? column[0] +
        weightedMean(
          column.map((value) => value - column[0]),
          weights,
        )
      : 0,
  );
  const pairs = used.flatMap((j, position) =>
    used.slice(position + Number(distinct(columns[j], 2) !== undefined)).map((k) => [j, k]),
  );
  const factors = [
    ...(intercept ? [[]] : []),
    ...used.map((j) => [j]),
    ...(quadratic ? pairs : []),
  ];
  const design = designOf({ centres, factors }, columns, weights.length);
  const isKept = areIndependent(numerics, design, weights);
  return { centres, factors: factors.filter((_, j) => isKept[j]) };
}

/** The observational effect, and the columns that the bias model's terms are made of. */
export async function observationalAt(
  runner: Runner,
  model: Correction["observational"],
  features: Features,
  stage: Stage,
): Promise<Curve & { columns: Float64Array[] }> {
  if (model.type !== "network")
    return { ...(await evaluate(runner, model, features, stage)), columns: features.columns };
  const { units, effect } = await represent(runner, model, features);
  return { estimate: effect, columns: units };
}

/** The variance adds those of the two parts, as if they were independent. */
export async function correctedAt(
  runner: Runner,
  correction: Correction,
  features: Features,
  stage: Stage,
): Promise<Curve & { observational: Float64Array; correction: Float64Array }> {
  const { terms, coefficients, covariance } = correction;
  const { estimate, variance, columns } = await observationalAt(
    runner,
    correction.observational,
    features,
    stage,
  );
  const design = designOf(terms, columns, features.rows);
  const shift = combine(design, coefficients);
  return {
    estimate: combine([estimate, shift], [1, 1]),
    ...(variance &&
      covariance && { variance: combine([variance, varianceAlong(design, covariance)], [1, 1]) }),
    observational: estimate,
    correction: shift,
  };
}

/**
 * Solves E[φ(b − aφᵀθ)] = 0 under a cross-validated penalty, with none on the constant. Σaφφᵀ may be
 * indefinite, so the loss is the equations' squared size, weighed by the inverse of Σ spread·φφᵀ.
 */
export function penalizedFit(
  numerics: Numerics,
  { weights }: Sampling,
  folds: Folds,
  design: Float64Array[],
  score: LinearScore<Float64Array> & { spread: Float64Array },
  penalty: "lasso" | "ridge",
): { coefficients: Float64Array; lambda: number } {
  const spreads = design.map((column) => (distinct(column, 1) ? 0 : standardDeviation(column)));
  const scaled = design.map((column, j) => column.map((value) => value / (spreads[j] || 1)));
  const momentsOn = (holds: (fold: number) => boolean) => {
    const values = tabulate(weights.length, (i) => (holds(folds.ofRow[i]) ? weights[i] : 0));
    const total = dot(values, score.spread) || 1;
    const [a, b, spread] = [score.a, score.b, score.spread].map((column) =>
      product(column, values).map((value) => value / total),
    );
    return {
      slopes: signedGram(numerics, scaled, a),
      pulls: tabulate(scaled.length, (j) => dot(scaled[j], b)),
      spread,
      total,
    };
  };
  const pathOn = (holds: (fold: number) => boolean) => {
    const { slopes, pulls, spread } = momentsOn(holds);
    const weighing = numerics.inverse(numerics.gram(scaled, spread));
    const half = slopes.map((column) => combine(weighing, column));
    const gram = half.map((column) => combine(slopes, column));
    const linear = tabulate(half.length, (j) => dot(half[j], pulls));
    const factors = Float64Array.from(spreads, (spread) => Number(spread > 0));
    const scale = Math.max(...linear.map(Math.abs)) || 1;
    const solve = (lambda: number) =>
      numerics.gramElasticNet(
        gram,
        linear,
        { lambda, alpha: Number(penalty === "lasso"), factors },
        1e-7 * scale,
      ).coefficients;
    return { solve, scale };
  };

  const whole = pathOn(() => true);
  const lambdas = [penalty === "lasso" ? 2 * whole.scale : 30];
  while (lambdas.length < PATH_STEPS) lambdas.push(PATH_RATIO * lambdas[lambdas.length - 1]);
  const byFold = folds.labels.map((_, held) => {
    const { solve } = pathOn((fold) => fold !== held);
    const { slopes, pulls, total } = momentsOn((fold) => fold === held);
    return lambdas
      .map(solve)
      .map((theta) => total * (dot(theta, combine(slopes, theta)) - 2 * dot(theta, pulls)));
  });
  const losses = lambdas.map((_, step) => sum(byFold.map((values) => values[step])));
  const lambda = lambdas[losses.indexOf(Math.min(...losses))];
  return { coefficients: whole.solve(lambda).map((value, j) => value / (spreads[j] || 1)), lambda };
}

/** Of Σ weight·φφᵀ scaled to a unit diagonal, by power iteration; undefined if it is singular. */
export function conditionNumber(
  numerics: Numerics,
  design: Float64Array[],
  weights: Float64Array,
): number | undefined {
  const raw = signedGram(numerics, design, weights);
  const matrix = raw.map((column, j) =>
    column.map((entry, k) => entry / Math.sqrt(raw[j][j]) / Math.sqrt(raw[k][k])),
  );
  const inverse = numerics.inverse(matrix);
  if (!inverse.every((column, j) => column[j] > 0)) return undefined;
  const largest = (columns: Float64Array[]) => {
    let [vector, size] = [tabulate(columns.length, (j) => 1 / (1 + j)), 1];
    for (let step = 0; step < POWER_STEPS; step++) {
      const next = combine(columns, vector);
      size = Math.sqrt(dot(next, next));
      vector = next.map((entry) => entry / size);
    }
    return size;
  };
  return largest(matrix) * largest(inverse);
}
