// From scores to estimates, and from estimates to intervals.

import { dot, median, quantile, sum, tabulate } from "../base/vectors.js";
import type { Sample } from "../data/sample.js";
import type { Numerics } from "../wasm/numerics.js";
import type { Estimate } from "./result.js";

/** A score that is linear in its parameter: θ solves E[b − θa] = 0. */
export interface LinearScore<Value> {
  a: Value;
  b: Value;
}

export interface Solution {
  estimate: number;
  stdError: number;
  /** Each row's influence: the estimate's error is about their weighted mean. */
  influence: Float64Array;
}

export function solveScore(sample: Sample, { a, b }: LinearScore<Float64Array>): Solution {
  const { weights } = sample;
  const estimate = dot(b, weights) / dot(a, weights);
  const slope = dot(a, weights) / sum(weights);
  const influence = tabulate(sample.size, (i) => (b[i] - estimate * a[i]) / slope);
  return { estimate, stdError: standardError(sample, influence), influence };
}

/** The sandwich error with no small-sample factor, summing within clusters before squaring. */
export function standardError({ weights, clusters }: Sample, influence: Float64Array): number {
  const totals = new Float64Array(clusters ? clusters.levels.length : weights.length);
  for (let i = 0; i < weights.length; i++) {
    totals[clusters ? clusters.values[i] : i] += weights[i] * influence[i];
  }
  return Math.sqrt(dot(totals, totals)) / sum(weights);
}

type Measured = Pick<Solution, "estimate" | "stdError">;

/** The median rule of Chernozhukov and others (2018, section 3.4), which counts the spread between splits. */
export function combineRepeats(repeats: readonly Measured[]): Measured {
  if (repeats.length === 1) return { estimate: repeats[0].estimate, stdError: repeats[0].stdError };
  const estimate = median(repeats.map((repeat) => repeat.estimate));
  const variances = repeats.map(({ estimate: own, stdError }) => {
    return stdError * stdError + (own - estimate) * (own - estimate);
  });
  return { estimate, stdError: Math.sqrt(median(variances)) };
}

/** The distribution of (estimate − truth) / standard error. */
export interface Pivot {
  quantile(probability: number): number;
  pValue(statistic: number): number;
}

export function normalPivot({ math }: Numerics): Pivot {
  return {
    quantile: math.normalQuantile,
    pValue: (statistic) => 2 * math.normalCdf(-Math.abs(statistic)),
  };
}

/** From standardised bootstrap draws. No p-value is smaller than the draws can show. */
export function empiricalPivot(draws: Float64Array): Pivot {
  return {
    quantile: (probability) => quantile(draws, probability),
    pValue(statistic) {
      const above = draws.filter((draw) => draw >= statistic).length;
      return Math.min(1, (2 * (Math.min(above, draws.length - above) + 1)) / (draws.length + 1));
    },
  };
}

export function infer(term: string, measured: Measured, level: number, pivot: Pivot): Estimate {
  const { estimate, stdError } = measured;
  if (stdError === 0) return { term, estimate, stdError, confLow: estimate, confHigh: estimate };
  const statistic = estimate / stdError;
  const tail = (1 - level) / 2;
  return {
    term,
    estimate,
    stdError,
    statistic,
    pValue: pivot.pValue(statistic),
    confLow: estimate - stdError * pivot.quantile(1 - tail),
    confHigh: estimate - stdError * pivot.quantile(tail),
  };
}
