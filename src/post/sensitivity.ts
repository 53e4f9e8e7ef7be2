// Bounds on omitted-variable bias (Chernozhukov, Cinelli, Newey, Sharma and Syrgkanis, "Long story short").

import { InputError, show } from "../base/errors.js";
import {
  defaulted,
  label,
  numberWhere,
  type OptionsOf,
  optional,
  parseOptions,
} from "../base/options.js";
import { findRoot } from "../base/search.js";
import { combine, product, tabulate, weightedMean } from "../base/vectors.js";
import {
  positionOf,
  type Result,
  repeatSuffix,
  requireResult,
  samplingOf,
  termSuffix,
} from "../engine/result.js";
import { combineRepeats } from "../stats/inference.js";
import { pivotBehind } from "../stats/pivots.js";
import { standardError } from "../stats/variance.js";
import { withNumerics } from "../wasm/load.js";

const NEARLY_ALL = 1 - 1e-15;

const share = numberWhere((value) => value >= 0 && value < 1, "at least 0 and below 1");

export const termOption = optional(label, "The term to examine. By default the headline.");

export const sensitivityOptions = {
  outcomeR2: defaulted(
    share,
    0.03,
    "The share of the outcome's remaining variance that confounders explain.",
  ),
  rieszR2: defaulted(
    share,
    0.03,
    "The share of the Riesz representer's variance that they explain.",
  ),
  rho: defaulted(
    numberWhere((value) => Math.abs(value) <= 1, "from -1 to 1"),
    1,
    "The correlation of those two parts; 1 is the worst case.",
  ),
  term: termOption,
};

export interface Sensitivity {
  term: string;
  outcomeR2: number;
  rieszR2: number;
  rho: number;
  /** The effects that such confounding allows. */
  lower: number;
  upper: number;
  /** The same with sampling error, two-sided at the result's level. With no confounding they are the estimate's own. */
  confLow: number;
  confHigh: number;
  /** One-sided 95% limits, each with the standard error of its own bound. */
  oneSided95Lower: number;
  oneSided95Upper: number;
  /** How large both shares must be for the bounds to reach zero; absent if none would do. */
  robustnessValue?: number;
  /** The same for `confLow` and `confHigh`. */
  significanceRobustnessValue?: number;
}

/** One repeat's ingredients. The bias is at most strength · √(σ²ν²). */
export interface Ingredients {
  estimate: number;
  /** σ², the outcome's residual variance, and ν², the representer's mean square. */
  outcomeVariance: number;
  rieszVariance: number;
  /** The standard error of the estimate plus `strength` times the bound's scale. */
  errorAt(strength: number): number;
}

export function ingredientsOf(result: Result, term: unknown, owner: string): Ingredients[] {
  requireResult(result, owner);
  const terms = result.estimates.map((estimate) => estimate.term);
  const k = positionOf(terms, term);
  const rows = (result.rows ?? {}) as Record<string, Float64Array | undefined>;
  const sampling = samplingOf(result);
  const { estimate, stdError } = result.estimates[k];
  const { estimates = [estimate], stdErrors = [stdError] } = result.diagnostics.repeats?.[k] ?? {};
  return estimates.map((estimate, repeat) => {
    const [influence, riesz, rieszScore] = ["influence", "riesz", "rieszScore"].map(
      (name) => rows[name + termSuffix(terms[k], k) + repeatSuffix(repeat)],
    );
    const residual = rows[`residual${repeatSuffix(repeat)}`];
    if (!influence || !riesz || !rieszScore || !residual) {
      throw new InputError(
        "no-sensitivity",
        `${owner} needs a result with its rows, for an effect that rests on no unmeasured confounding. ` +
          `It does not cover instruments, ratios or modelled missing outcomes, and this is ${show(terms[k])} of ${result.method}.`,
      );
    }
    const squares = product(residual, residual);
    // The robust form of ν² can come out negative under poor overlap, and the plain one cannot.
    const spreads =
      weightedMean(rieszScore, sampling.weights) > 0 ? rieszScore : product(riesz, riesz);
    const [outcomeVariance, rieszVariance] = [squares, spreads].map((column) =>
      weightedMean(column, sampling.weights),
    );
    const scale = Math.sqrt(outcomeVariance * rieszVariance) || 1;
    const scaleInfluence = tabulate(
      result.n,
      (i) =>
        (outcomeVariance * (spreads[i] - rieszVariance) +
          rieszVariance * (squares[i] - outcomeVariance)) /
        (2 * scale),
    );
    // The reported error may come from a bootstrap or carry a small-sample factor.
    const stretch = stdErrors[repeat] / (standardError(sampling, influence) || 1);
    const errorAt = (strength: number) =>
      standardError(sampling, combine([influence, scaleInfluence], [stretch, strength]));
    return { estimate: estimate, outcomeVariance, rieszVariance, errorAt };
  });
}

/** How far unmeasured confounding of a stated strength could move an estimate. */
export function sensitivity(
  result: Result,
  options?: OptionsOf<typeof sensitivityOptions>,
): Sensitivity {
  const { term, outcomeR2, rieszR2, rho } = parseOptions(
    "sensitivity",
    sensitivityOptions,
    options,
  );
  const repeats = ingredientsOf(result, term, "sensitivity");
  const aggregate = result.settings.aggregate as Parameters<typeof combineRepeats>[1];
  const strengthOf = (outcome: number, riesz: number) =>
    Math.abs(rho) * Math.sqrt((outcome * riesz) / (1 - riesz));
  /** `side` is −1 for the lower bound and 1 for the upper; `reach` counts standard errors. */
  const bound = (side: number, strength: number, reach: number) => {
    const measured = repeats.map(({ estimate, outcomeVariance, rieszVariance, errorAt }) => ({
      estimate: estimate + side * strength * Math.sqrt(outcomeVariance * rieszVariance),
      stdError: reach === 0 ? 0 : errorAt(side * strength),
    }));
    const { estimate, stdError } = combineRepeats(measured, aggregate);
    return estimate + side * reach * stdError;
  };
  const towardsZero = bound(1, 0, 0) > 0 ? -1 : 1;
  const robustness = (errors: number) => {
    const past = (both: number) => towardsZero * bound(towardsZero, strengthOf(both, both), errors);
    const [from, to] = [0, NEARLY_ALL].map((both) => [both, past(both)] as const);
    if (from[1] >= 0) return 0;
    return to[1] > 0 ? findRoot(past, from, to) : undefined;
  };
  const strength = strengthOf(outcomeR2, rieszR2);
  // The estimate's own interval says how many errors each side needs, whether it is normal, Student's or a score's.
  const terms = result.estimates.map((each) => each.term);
  const current = result.estimates[positionOf(terms, term)];
  const centre = bound(1, 0, 0);
  const error = bound(1, 0, 1) - centre;
  const [usual, oneSided] = withNumerics((numerics) =>
    [(1 + result.level) / 2, 0.95].map(pivotBehind(numerics, current).quantile),
  );
  const reachOf = (side: number) => {
    const end = side < 0 ? current.confLow : current.confHigh;
    return error > 0 && end !== undefined ? (side * (end - centre)) / error : usual;
  };
  const [robustnessValue, significanceRobustnessValue] = [0, reachOf(towardsZero)].map(robustness);
  return {
    term: String(term ?? result.estimates[0].term),
    outcomeR2,
    rieszR2,
    rho,
    lower: bound(-1, strength, 0),
    upper: bound(1, strength, 0),
    confLow: bound(-1, strength, reachOf(-1)),
    confHigh: bound(1, strength, reachOf(1)),
    oneSided95Lower: bound(-1, strength, (reachOf(-1) * oneSided) / usual),
    oneSided95Upper: bound(1, strength, (reachOf(1) * oneSided) / usual),
    ...(robustnessValue !== undefined && { robustnessValue }),
    ...(significanceRobustnessValue !== undefined && { significanceRobustnessValue }),
  };
}
