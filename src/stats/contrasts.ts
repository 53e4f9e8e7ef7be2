// Several coefficients of one regression of scores, with intervals that hold together.

import type { Warning } from "../base/errors.js";
import type { Numerics } from "../wasm/numerics.js";
import type { Estimate } from "./estimate.js";
import { infer, type Pivot } from "./inference.js";
import { waldStatistic } from "./instruments.js";
import { type JointSettings, jointly } from "./joint.js";
import { type SquareMatrix, squareMatrix } from "./variance.js";

export interface JointEstimate extends Estimate {
  /** These hold for all the terms together. The p-value is Romano and Wolf's. */
  jointLow: number;
  jointHigh: number;
  jointPValue?: number;
}

export interface WaldTest {
  statistic: number;
  degreesOfFreedom: number;
  pValue: number;
}

export interface Contrasts<Entry = JointEstimate> {
  level: number;
  estimates: Entry[];
  covariance: SquareMatrix;
  /** Against an effect that is the same for everyone. */
  test: WaldTest;
  warnings: Warning[];
}

export function estimatesFrom(
  pivot: Pivot,
  terms: string[],
  values: ArrayLike<number>,
  covariance: SquareMatrix,
  level: number,
): Estimate[] {
  return terms.map((term, j) =>
    infer(term, { estimate: values[j], stdError: Math.sqrt(covariance[j][j]) }, level, pivot),
  );
}

export function withJoint(
  numerics: Numerics,
  estimates: Estimate[],
  covariance: SquareMatrix,
  settings: JointSettings,
): JointEstimate[] {
  return jointly(numerics, estimates, covariance, settings).estimates.map(
    ({ confLow, confHigh, pValue }, j) => ({
      ...estimates[j],
      jointLow: confLow,
      jointHigh: confHigh,
      ...(pValue !== undefined && { jointPValue: pValue }),
    }),
  );
}

/** Linear combinations of estimates, one for each row of `loadings`, and their covariance. */
export function transform(
  loadings: number[][],
  values: ArrayLike<number>,
  covariance: SquareMatrix,
) {
  const along = (row: number[], column: ArrayLike<number>) =>
    row.reduce((total, loading, j) => total + loading * column[j], 0);
  const half = loadings.map((row) => covariance.map((column) => along(row, column)));
  return {
    values: loadings.map((row) => along(row, values)),
    covariance: squareMatrix(loadings.length, (j, k) =>
      j === k ? Math.max(along(loadings[j], half[k]), 0) : along(loadings[j], half[k]),
    ),
  };
}

/** That all the values are zero. */
export function waldTest(
  numerics: Numerics,
  { values, covariance }: { values: number[]; covariance: SquareMatrix },
): WaldTest {
  const degreesOfFreedom = values.length;
  if (degreesOfFreedom === 0) return { statistic: 0, degreesOfFreedom, pValue: 1 };
  const statistic = waldStatistic(numerics, values, covariance);
  return {
    statistic,
    degreesOfFreedom,
    pValue: numerics.math.upperGamma(degreesOfFreedom / 2, Math.min(statistic, 1e9) / 2),
  };
}

/** That all the values are equal. A gap that the earlier ones determine adds no degree of freedom. */
export function equalityTest(
  numerics: Numerics,
  values: ArrayLike<number>,
  covariance: SquareMatrix,
): WaldTest {
  const gaps = covariance
    .slice(1)
    .map((_, k) => covariance.map((_, j) => Number(j === k + 1) - Number(j === 0)));
  const factor = numerics.factor(transform(gaps, values, covariance).covariance);
  return waldTest(
    numerics,
    transform(
      gaps.filter((_, k) => factor[k][k] > 0),
      values,
      covariance,
    ),
  );
}
