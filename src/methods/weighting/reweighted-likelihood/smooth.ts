// Estimates and intervals from equations that are smooth in θ.

import { InputError } from "../../../base/errors.js";
import { findMinimum, rootBeyond } from "../../../base/search.js";
import { combine, dot, filled, sum, weightedMean } from "../../../base/vectors.js";
import { covarianceOf } from "../../../stats/variance.js";
import type { LikelihoodStudy } from "./options.js";
import {
  type Equation,
  type Inversion,
  influenceOf,
  notConverged,
  type Ratio,
  targetOf,
} from "./ratio.js";

/** As shares of a parameter's size: the step of a central difference, and the precision of a search. */
const DIFFERENCE_STEP = 1e-4;
const PRECISION = 1e-10;
/** As shares of a standard error. */
const END_PRECISION = 1e-9;
const PROFILE_PRECISION = 1e-4;

export interface SmoothModel {
  terms: string[];
  start: Float64Array;
  /** The rough size of each parameter. */
  sizes: Float64Array;
  at(theta: Float64Array): Equation[];
}

export function invertSmooth(study: LikelihoodStudy, ratio: Ratio, model: SmoothModel): Inversion {
  const { sample } = study;
  const means = (theta: Float64Array) =>
    Float64Array.from(model.at(theta), (equation) =>
      weightedMean(targetOf(equation), sample.weights),
    );
  const statistic = (theta: Float64Array) => ratio.of(model.at(theta));
  const errorsOf = (loadings: Float64Array[], at: Float64Array) => {
    const influences = model.at(at).map(influenceOf);
    const covariance = covarianceOf(
      sample,
      loadings.map((loading) => combine(influences, loading)),
    );
    return covariance.map((row, j) => Math.sqrt(row[j]));
  };

  let theta = solve(study, model, means);
  const hasSurplus = model.at(theta).length > theta.length;
  if (hasSurplus) {
    const steps = errorsOf(loadingsOf(study, model, means, theta), theta);
    const best = findMinimum(statistic, theta, steps, END_PRECISION);
    if (!best.isConverged) throw notConverged("the estimate");
    if (!Number.isFinite(best.value)) throw noSolution();
    theta = best.at;
  }
  const least = hasSurplus ? statistic(theta) : 0;
  const loadings = loadingsOf(study, model, means, theta);
  const errors = theta.length > 1 ? errorsOf(loadings, theta) : [];

  const parameters = model.terms.map((term, j): Inversion["parameters"][0] => {
    const others = [...theta.keys()].filter((k) => k !== j);
    const profile = (value: number) => {
      const whole = (rest: Float64Array) =>
        theta.map((_, k) => (k === j ? value : rest[others.indexOf(k)]));
      const start = Float64Array.from(others, (k) => theta[k]);
      const best = findMinimum(
        (rest) => statistic(whole(rest)),
        start,
        others.map((k) => errors[k]),
        PROFILE_PRECISION,
      );
      if (!best.isConverged) throw notConverged(`the profile of ${term}`);
      return Math.max(best.value - least, 0);
    };
    const interval = (threshold: number, stdError: number) => {
      // The root of ℓ is nearly linear in θ, which is what interpolation likes.
      const reach = Math.sqrt(threshold);
      const excess = (value: number) => Math.sqrt(profile(value)) - reach;
      const step = reach * stdError || PRECISION * model.sizes[j];
      const [confLow, confHigh] = [-step, step].map((value) =>
        rootBeyond(excess, [theta[j], -reach], value, END_PRECISION * step),
      );
      return { confLow, confHigh };
    };
    return { term, estimate: theta[j], loadings: loadings[j], statistic: profile, interval };
  });
  return {
    equations: model.at(theta),
    parameters,
    joint: (values) => Math.max(statistic(Float64Array.from(values)) - least, 0),
    ...(hasSurplus && { surplus: least }),
  };
}

function noSolution(): InputError {
  const message =
    'No value of the parameters near "start" solves the estimating equations. Check the moment, and start nearer.';
  return new InputError("no-solution", message, { option: "moment" });
}

/** Where the equations' means are zero, or with surplus equations nearest to it. */
function solve(
  { sample }: LikelihoodStudy,
  model: SmoothModel,
  means: (theta: Float64Array) => Float64Array,
): Float64Array {
  const { start, sizes } = model;
  const targets = model.at(start).map(targetOf);
  if (targets.length < start.length) {
    const message = `The moment gives ${targets.length} numbers for ${start.length} parameters. It needs at least one for each.`;
    throw new InputError("bad-option", message, { option: "moment" });
  }
  if (targets.length === 1) {
    const gap = (value: number) => means(Float64Array.of(value))[0];
    const from = [start[0], gap(start[0])] as const;
    const downhill =
      Math.abs(gap(start[0] + DIFFERENCE_STEP * sizes[0])) < Math.abs(from[1])
        ? sizes[0]
        : -sizes[0];
    const root =
      from[1] === 0
        ? start[0]
        : (rootBeyond(gap, from, downhill) ?? rootBeyond(gap, from, -downhill));
    if (root === undefined) throw noSolution();
    return Float64Array.of(root);
  }
  const spreads = targets.map((target) => Math.sqrt(dot(target, target) / sample.size) || 1);
  const distance = (theta: Float64Array) =>
    sum(means(theta).map((mean, k) => (mean * mean) / (spreads[k] * spreads[k])));
  // A simplex can collapse short of the minimum, so it is started afresh from where it stopped.
  const best = findMinimum(
    distance,
    findMinimum(distance, start, sizes, DIFFERENCE_STEP).at,
    sizes,
    PRECISION,
  );
  if (!best.isConverged) throw notConverged("the estimate");
  if (targets.length === start.length && best.value > PRECISION) throw noSolution();
  return best.at;
}

/** The rows of −(JᵀΩ⁻¹J)⁻¹JᵀΩ⁻¹, for the equations' Jacobian J and covariance Ω. */
function loadingsOf(
  { sample, runner }: LikelihoodStudy,
  model: SmoothModel,
  means: (theta: Float64Array) => Float64Array,
  theta: Float64Array,
): Float64Array[] {
  const slopes = model.terms.map((_, j) => {
    const step = DIFFERENCE_STEP * Math.max(model.sizes[j], Math.abs(theta[j]));
    return combine(
      [step, -step].map((value) => means(theta.with(j, theta[j] + value))),
      [0.5 / step, -0.5 / step],
    );
  });
  const influences = model.at(theta).map(influenceOf);
  const metric =
    influences.length > 1
      ? runner.numerics.inverse(covarianceOf(sample, influences))
      : [filled(1, 1)];
  const weighted = slopes.map((slope) => combine(metric, slope));
  const inverse = runner.numerics.inverse(
    weighted.map((values) => slopes.map((other) => dot(values, other))),
  );
  if (inverse.every((row, j) => row[j] > 0))
    return inverse.map((row) =>
      combine(
        weighted,
        row.map((value) => -value),
      ),
    );
  const message =
    "The estimating equations do not change with some parameter, or change with two alike, so they do not identify them. Check the moment.";
  throw new InputError("not-identified", message, { option: "moment" });
}
