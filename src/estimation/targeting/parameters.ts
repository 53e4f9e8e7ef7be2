// Parameters of a two-valued treatment. The outcome's layers are at the observed arm, the control
// and the treated arm.

import { InputError } from "../../base/errors.js";
import { combine, dot, filled, product, rescaled, weightedMean } from "../../base/vectors.js";
import type { Sampling } from "../../data/clusters.js";
import type { Solution } from "../../stats/inference.js";
import { type Component, derive, type Fit, type Layers, type Parameter } from "./engine.js";

/** A propensity that targeting has moved stays at least this far from 0 and 1. */
const LEAST_CHANCE = 1e-8;
const LEAST_GAP = 1e-10;

/** One split's initial fits. */
export interface Initial {
  sampling: Sampling;
  treated: Float64Array;
  outcome: Fit;
  /** By arm: its trimmed chance, and if outcomes are missing the chance of having one there. */
  chances: Float64Array[];
  seen?: Float64Array[];
}

export function layersOf({ treated }: Pick<Initial, "treated">, byArm: Float64Array[]): Layers {
  const [control, other] = byArm;
  const observed = new Float64Array(treated.length);
  for (let i = 0; i < treated.length; i++) observed[i] = treated[i] ? other[i] : control[i];
  return [observed, ...byArm];
}

export function inverseWeights(initial: Initial, chances = initial.chances): Layers {
  const inverse = (values: Float64Array, arm: number) => {
    const [seen, weights] = [initial.seen?.[arm], new Float64Array(values.length)];
    for (let i = 0; i < values.length; i++)
      weights[i] = 1 / (Math.max(values[i], LEAST_CHANCE) * (seen ? seen[i] : 1));
    return weights;
  };
  return layersOf(initial, chances.map(inverse));
}

/** Q(1, W) − Q(0, W). */
export function effectOf([, untreated, treated]: Layers): Float64Array {
  return combine([treated, untreated], [1, -1]);
}

/** Effects less their centre, without the rounding error that a constant effect would leave. */
function gapsFrom(effect: Float64Array, centre: number): Float64Array {
  const gaps = rescaled(effect, centre);
  for (let i = 0; i < gaps.length; i++) if (!(Math.abs(gaps[i]) > LEAST_GAP)) gaps[i] = 0;
  return gaps;
}

/** The mean of `values`, which change with the conditional effect at the rate `slope`. */
export function ofEffect(initial: Initial, values: Float64Array, slope: Float64Array): Component {
  const estimate = weightedMean(values, initial.sampling.weights);
  return {
    estimate,
    directions: [layersOf(initial, [rescaled(slope, 0, -1), slope])],
    rest: rescaled(values, estimate),
  };
}

/** The arms' means, combined by `signs`. */
export function averageEffect(initial: Initial, signs = [-1, 1]): Parameter {
  const { treated, sampling } = initial;
  const factors = [inverseWeights(initial)];
  const directions = [
    layersOf(
      initial,
      signs.map((sign) => filled(treated.length, sign)),
    ),
  ];
  return ([[, ...byArm]]) => {
    const values = combine(byArm, signs);
    const estimate = weightedMean(values, sampling.weights);
    return {
      factors,
      components: [{ estimate, directions, rest: rescaled(values, estimate) }],
    };
  };
}

/** The mean and the variance of the conditional effect b. */
export function meanAndVariance(initial: Initial): Parameter {
  const factors = [inverseWeights(initial)];
  const ones = filled(initial.treated.length, 1);
  return ([outcome]) => {
    const effect = effectOf(outcome);
    const gap = gapsFrom(effect, weightedMean(effect, initial.sampling.weights));
    return {
      factors,
      components: [
        ofEffect(initial, effect, ones),
        ofEffect(
          initial,
          product(gap, gap),
          gap.map((value) => 2 * value),
        ),
      ],
    };
  };
}

/** The control's mean and then the treated arm's, within each group in turn; by default everyone. */
export function armMeans(
  initial: Initial,
  groups = [filled(initial.treated.length, 1)],
): Parameter {
  const { weights } = initial.sampling;
  const factors = [inverseWeights(initial)];
  const zeros = filled(weights.length, 0);
  const parts = groups.flatMap((members) => {
    const share = weightedMean(members, weights);
    const inverse = rescaled(members, 0, share);
    return [0, 1].map((arm) => ({
      arm,
      inverse,
      directions: [layersOf(initial, arm ? [zeros, inverse] : [inverse, zeros])],
    }));
  });
  return ([outcome]) => ({
    factors,
    components: parts.map(({ arm, inverse, directions }) => {
      const estimate = weightedMean(product(inverse, outcome[1 + arm]), weights);
      return {
        estimate,
        directions,
        rest: product(inverse, rescaled(outcome[1 + arm], estimate)),
      };
    }),
  });
}

/**
 * The effect among one arm's rows depends on the propensity, so that is a second fit to move.
 * `apart` adds the propensity's score as a component, so that it is solved by itself.
 */
export function effectAmong(
  initial: Initial,
  arm: number,
  apart = false,
): { fits: Fit[]; parameter: Parameter } {
  const { treated, sampling } = initial;
  const sign = 2 * arm - 1;
  const share = 1 - arm + sign * weightedMean(treated, sampling.weights);
  const parameter: Parameter = ([outcome, [propensity]]) => {
    const chances = [rescaled(propensity, 1, -1), propensity];
    const inverse = rescaled(chances[arm], 0, share);
    const effect = effectOf(outcome);
    const estimate =
      dot(product(inverse, effect), sampling.weights) / dot(inverse, sampling.weights);
    const gap = gapsFrom(effect, estimate);
    const directions = [
      layersOf(initial, [rescaled(inverse, 0, -1), inverse]),
      [rescaled(gap, 0, sign * share)],
    ];
    return {
      factors: [inverseWeights(initial, chances)],
      components: [
        { estimate, directions, rest: product(inverse, gap) },
        ...(apart
          ? [{ estimate: 0, directions: [undefined, directions[1]], rest: filled(gap.length, 0) }]
          : []),
      ],
    };
  };
  return {
    fits: [
      initial.outcome,
      { family: "binomial", observed: treated, layers: [initial.chances[1]] },
    ],
    parameter,
  };
}

/** Of two means, the control's first. */
export function contrastOf(
  kind: "difference" | "ratio" | "oddsRatio",
  sampling: Sampling,
  means: Solution[],
): Solution {
  const [low, high] = means.map(({ estimate }) => estimate);
  if (kind === "difference") return derive(sampling, means, high - low, [-1, 1]);
  const isOdds = kind === "oddsRatio";
  const stray = [low, high].find((mean) => !(mean > 0) || (isOdds && mean >= 1));
  if (stray !== undefined) {
    throw new InputError(
      "non-positive-mean",
      `An arm's mean came out as ${stray}, which has no ${isOdds ? "odds" : "ratio"}. Use fluctuation: "logistic", or ask only for differences.`,
      { option: ["fluctuation", "estimands", "contrast"] },
    );
  }
  const [first, second] = [low, high].map((mean) => (isOdds ? 1 - mean : 1));
  const ratio = (high * first) / (low * second);
  return derive(sampling, means, ratio, [-ratio / (low * first), ratio / (high * second)]);
}
