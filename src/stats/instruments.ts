import { counted, InputError, list, show } from "../base/errors.js";
import { findRoot } from "../base/search.js";
import { centred, dot, median, weightedMean } from "../base/vectors.js";
import type { Sampling } from "../data/clusters.js";
import type { Numerics } from "../wasm/numerics.js";
import type { LinearScore, Measured } from "./inference.js";
import { fisherTail } from "./pivots.js";
import { covarianceOf, type SquareMatrix, squareMatrix } from "./variance.js";

export const GRID_STEPS = 200;

/** The means of the conditions E[b − θa] = 0, one for each instrument; the covariance lists a and then b. */
export interface RatioMoments extends LinearScore<number[]> {
  covariance: SquareMatrix;
}

export function ratioMoments(
  sampling: Sampling,
  { a, b }: LinearScore<Float64Array[]>,
): RatioMoments {
  const columns = [...a, ...b];
  const means = columns.map((column) => weightedMean(column, sampling.weights));
  const deviations = columns.map((column) => centred(column, sampling.weights));
  return {
    a: means.slice(0, a.length),
    b: means.slice(a.length),
    covariance: covarianceOf(sampling, deviations),
  };
}

/** xᵀV⁻¹x. With no variance at all, anything but zero is as far out as a number can say. */
export function waldStatistic(
  numerics: Numerics,
  values: number[],
  covariance: SquareMatrix,
): number {
  if (covariance.every((row, j) => row[j] <= 0)) return values.some(Boolean) ? Number.MAX_VALUE : 0;
  if (values.length === 1) return (values[0] * values[0]) / covariance[0][0];
  return dot(Float64Array.from(values), numerics.solve(covariance, values));
}

/** The chance of a larger Wald statistic: by χ², or by F if its covariance has these degrees of freedom. */
export function waldTail(
  numerics: Numerics,
  statistic: number,
  size: number,
  degreesOfFreedom?: number,
): number {
  return degreesOfFreedom
    ? fisherTail(numerics, statistic / size, size, degreesOfFreedom)
    : numerics.math.upperGamma(size / 2, statistic / 2);
}

/**
 * The values of θ that the test of Anderson and Rubin (1949) accepts, with the median statistic
 * over repeats. The whole line is searched as θ = estimate + error · t / (1 − |t|), for |t| ≤ 1.
 */
export function andersonRubin(
  numerics: Numerics,
  repeats: RatioMoments[],
  around: Measured,
  level: number,
  degreesOfFreedom?: number,
): RobustSet {
  const size = repeats[0].a.length;
  const scale = around.stdError || Math.abs(around.estimate) * 1e-9 || 1;
  const direction = (t: number) => [
    1 - Math.abs(t),
    around.estimate * (1 - Math.abs(t)) + scale * t,
  ];
  const pValue = ([c, s]: number[]) => {
    const statistics = repeats.map(({ a, b, covariance: v }) => {
      const variance = squareMatrix(
        size,
        (j, k) =>
          c * c * v[size + j][size + k] -
          c * s * (v[j][size + k] + v[size + j][k]) +
          s * s * v[j][k],
      );
      return waldStatistic(
        numerics,
        b.map((value, j) => c * value - s * a[j]),
        variance,
      );
    });
    return waldTail(numerics, median(statistics), size, degreesOfFreedom);
  };
  const excess = (t: number) => pValue(direction(t)) - (1 - level);
  const accepts = (t: number) => excess(t) > 0;
  const boundary = (from: number, to: number) => {
    // At either end of the range the value would be infinite.
    const root = findRoot(excess, [from, excess(from)], [to, excess(to)]);
    const [c, s] = direction(root * (1 - Number.EPSILON));
    return s / c;
  };

  let inside = accepts(-1);
  const intervals: RobustSet["intervals"] = inside ? [{}] : [];
  const bounded = !inside;
  for (let step = -GRID_STEPS; step < GRID_STEPS; step++) {
    const [from, to] = [step / GRID_STEPS, (step + 1) / GRID_STEPS];
    if (accepts(to) === inside) continue;
    inside = !inside;
    if (inside) intervals.push({ low: boundary(from, to) });
    else intervals[intervals.length - 1].high = boundary(from, to);
  }
  return { bounded, intervals, pValue: pValue([1, 0]) };
}

/** A first stage that explains less than this share of a treatment's variance is rounding error. */
export const LEAST_EXPLAINED = 1e-20;

export function requireInstruments(instruments: number, treatments: number): void {
  if (instruments >= treatments) return;
  throw new InputError(
    "too-few-instruments",
    `${counted(treatments, "treatment")} need at least as many independent instruments, and there are ${instruments}. Add instruments.`,
    { option: ["instrument", "treatment"] },
  );
}

export function noFirstStage(instruments: string[], treatments: string[]): InputError {
  return new InputError(
    "no-first-stage",
    `There is no first stage: among like rows, the instrument ${list(instruments.map(show))} does not predict ` +
      `${list(treatments.map(show))}${treatments.length > 1 ? " separately" : ""}, so no effect is identified. Choose another instrument.`,
    { option: "instrument" },
  );
}

/** A confidence set that holds however weak the instruments are. */
export interface RobustSet {
  bounded: boolean;
  /** In order. An end that is absent is infinite, so `[{}]` is the whole line. */
  intervals: { low?: number; high?: number }[];
  /** For an effect of zero. */
  pValue: number;
}
