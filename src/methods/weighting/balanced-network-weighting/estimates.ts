// What is reported of a fitted curve, each as a function of β.

import {
  combine,
  dot,
  filled,
  quantile,
  standardDeviation,
  tabulate,
  weightedMean,
} from "../../../base/vectors.js";
import { typicalInflation } from "../../../data/leverage.js";
import type { Estimate } from "../../../stats/estimate.js";
import { empiricalPivot, infer } from "../../../stats/inference.js";
import { pivotOf } from "../../../stats/pivots.js";
import type { NetworkStudy } from "./options.js";
import type { Response } from "./response.js";
import type { BalancedCurve } from "./result.js";

const GRID_POINTS = 21;
const GRID_TAIL = 0.02;
/** Under a link, the average slope is taken over this many quantiles of the dose. */
const SLOPE_POINTS = 200;

export interface Reading {
  term: string;
  of(beta: Float64Array): number;
}

/** For arms, their contrasts and then their levels. For a dose, its average slope, and then a polynomial's coefficients. */
export function readingsOf(
  { sample, options }: NetworkStudy,
  response: Response,
  statistic: string,
): Reading[] {
  const { arms, basis, treatment, scale, shape, link } = response;
  const isMean = ["mean", "probability"].includes(statistic);
  if (!basis) {
    const levels = arms.map(
      ({ level }, k): Reading => ({
        term: `${isMean ? "mean" : statistic}: ${level}`,
        of: (beta) => response.valueAt(beta[k]),
      }),
    );
    const contrasts = arms.slice(1).map(
      ({ level }, k): Reading => ({
        term: `${isMean ? "ATE" : `effect on ${statistic}`}${arms.length > 2 ? `: ${level} vs ${arms[0].level}` : ""}`,
        of: (beta) => scale.spread * (beta[k + 1] - beta[0]),
      }),
    );
    return [...contrasts, ...levels];
  }

  const suffix = isMean ? "" : ` of ${statistic}`;
  const isFew = link === "identity" || sample.size <= SLOPE_POINTS || options.weights !== undefined;
  const sorted = treatment.values.toSorted();
  const doses = isFew
    ? treatment.values
    : tabulate(SLOPE_POINTS, (k) => sorted[Math.floor(((k + 0.5) * sample.size) / SLOPE_POINTS)]);
  const weights = isFew ? sample.weights : filled(SLOPE_POINTS, 1);
  const [terms, slopes] = [basis.at([doses]), basis.along([doses], [filled(doses.length, 1)])];
  const meanSlopes = Float64Array.from(slopes, (slope) => weightedMean(slope, weights));
  const averageSlope = (beta: Float64Array) => {
    if (link === "identity") return scale.spread * dot(meanSlopes, beta);
    const indexes = combine(terms, beta);
    return weightedMean(
      combine(slopes, beta).map((value, i) => value * shape(indexes[i])[1]),
      weights,
    );
  };
  const headline = { term: `average slope${suffix}`, of: averageSlope };
  if (options.curve === "splines") return [headline];

  // Term k is ((t − centre) / spread)ᵏ, which Horner's rule expands in powers of t.
  const [{ centre, spread }] = basis.scales;
  const expanded = (beta: Float64Array) =>
    beta.reduceRight(
      (values, next) =>
        values.map(
          (_, j) => ((values[j - 1] ?? 0) - centre * values[j]) / spread + (j === 0 ? next : 0),
        ),
      filled(beta.length, 0),
    );
  const coefficients = basis.namesFrom([treatment.name]).map(
    (name, j): Reading => ({
      term: `${j === 0 ? "intercept" : `coefficient of ${name}`}${suffix}`,
      of: (beta) => scale.spread * expanded(beta)[j] + (j === 0 ? scale.centre : 0),
    }),
  );
  return [
    headline,
    ...(link === "identity" && basis.size === 2 ? coefficients.slice(0, 1) : coefficients),
  ];
}

/** With the percentile interval of its draws. */
export function estimateFrom(
  { sample, runner, options: { level } }: NetworkStudy,
  term: string,
  estimate: number,
  draws: Float64Array,
): Estimate {
  const stdError = typicalInflation(sample) * standardDeviation(draws);
  const pivot = pivotOf(runner.numerics, sample);
  if (pivot.degreesOfFreedom) return infer(term, { estimate, stdError }, level, pivot);
  const [confLow, confHigh] = [-level, level].map((value) => quantile(draws, 0.5 + value / 2));
  const test = stdError > 0 && {
    statistic: estimate / stdError,
    pValue: empiricalPivot(draws).pValue(0),
  };
  return { term, estimate, stdError, ...test, confLow, confHigh };
}

/** A dose's curve on a grid. The band reaches as far as the draws' largest standardised deviation. */
export function pointsOf(
  study: NetworkStudy,
  response: Response,
  beta: Float64Array,
  betas: Float64Array[],
): BalancedCurve["points"] {
  const { options } = study;
  const { basis, treatment } = response;
  if (!basis) return undefined;
  const [from, to] = [GRID_TAIL, 1 - GRID_TAIL].map((share) => quantile(treatment.values, share));
  const grid =
    options.at === undefined
      ? tabulate(GRID_POINTS, (k) => from + (k * (to - from)) / (GRID_POINTS - 1))
      : Float64Array.from([options.at].flat());
  const terms = basis.at([grid]);
  const [fitted, ...drawn] = [beta, ...betas].map((values) =>
    combine(terms, values).map((index) => response.valueAt(index)),
  );
  const estimates = Array.from(grid, (at, k) =>
    estimateFrom(
      study,
      `${treatment.name} = ${at}`,
      fitted[k],
      Float64Array.from(drawn, (values) => values[k]),
    ),
  );
  const deviations = drawn.map((values) =>
    Math.max(
      ...values.map((value, k) => Math.abs(value - fitted[k]) / (estimates[k].stdError || 1)),
    ),
  );
  const reach = quantile(deviations, options.level);
  const [least, most] =
    response.link === "identity" ? [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY] : [0, 1];
  return estimates.map((estimate, k) => ({
    at: grid[k],
    ...estimate,
    jointLow: Math.max(
      Math.min(estimate.estimate - reach * estimate.stdError, estimate.confLow),
      least,
    ),
    jointHigh: Math.min(
      Math.max(estimate.estimate + reach * estimate.stdError, estimate.confHigh),
      most,
    ),
  }));
}
