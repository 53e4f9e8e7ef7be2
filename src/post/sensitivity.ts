// Bounds on omitted-variable bias (Chernozhukov, Cinelli, Newey, Sharma and Syrgkanis, "Long story short").

import { InputError, show } from "../base/errors.js";
import {
  defaulted,
  label,
  numberWhere,
  type OptionsOf,
  optional,
  parseOptions,
  type Resolved,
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
import { combineRepeats, type Measured } from "../stats/inference.js";
import { pivotBehind } from "../stats/pivots.js";
import { standardError } from "../stats/variance.js";
import { withNumerics } from "../wasm/load.js";
import type { Numerics } from "../wasm/numerics.js";

const NEARLY_ALL = 1 - 1e-15;
/** Stands in for an infinite bound in the search for a root. */
const LARGEST = 1e150;
const NONE = { outcomeR2: 0, rieszR2: 0 };

const share = numberWhere((value) => value >= 0 && value < 1, "at least 0 and below 1");

export const termOption = optional(label, "The term to examine. By default the headline.");

export const sensitivityOptions = {
  outcomeR2: defaulted(
    share,
    0.03,
    "How strongly hidden confounders predict the outcome: the share of its residual variance that they explain (partial R²).",
  ),
  rieszR2: defaulted(
    share,
    0.03,
    "How strongly hidden confounders predict treatment: the share of the Riesz representer's variance that they explain.",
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
  /** The effects that such confounding allows. They are infinite if it could explain all of an instrument's first stage, or of a ratio's denominator. */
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
  /** σ²ν² at an effect δ from the estimate is 1 + linear·δ + quadratic·δ² times as large. Both are 0 but for ratios and instruments. */
  linear: number;
  quadratic: number;
  /** The standard error of the estimate plus `strength` times the bound's scale, under confounders with these shares. */
  errorAt(strength: number, shares: Shares): number;
}

type Shares = Pick<Sensitivity, "outcomeR2" | "rieszR2">;

/** What a least-squares result keeps for these bounds, in place of rows. */
export interface PartialFit {
  outcomeVariance: number;
  residualDegreesOfFreedom: number;
  /** By estimate, one over the variance that the other regressors leave of its term. */
  rieszVariances: number[];
}

/** The bias and standard error of Cinelli and Hazlett (2020). The shares are then partial R²s. */
function ofLeastSquares({ estimate, stdError }: Measured, fit: PartialFit, k: number): Ingredients {
  const { outcomeVariance, rieszVariances, residualDegreesOfFreedom: free } = fit;
  const lostDegree = free / Math.max(free - 1, 1);
  return {
    estimate,
    outcomeVariance,
    rieszVariance: rieszVariances[k],
    linear: 0,
    quadratic: 0,
    errorAt: (_, { outcomeR2, rieszR2 }) =>
      stdError * Math.sqrt((lostDegree * (1 - outcomeR2)) / (1 - rieszR2)),
  };
}

/** Designs that do not assume unconfoundedness, by a diagnostic or a setting of theirs: what each assumes, and how to probe that. */
const OTHER_DESIGNS: Record<string, string> = {
  byCohort: 'parallel trends. For bounds under departures from them, set "magnitudes"',
  running:
    "continuity at the cutoff. See the density test, covariate jumps and other bandwidths in its summary",
  controlUnits:
    "that the synthetic control tracks the treated. See the pre-treatment fit in its summary",
  metrics: "random assignment. See the sample ratio mismatch (SRM) check in its summary",
};

/** Likewise, results that have an analysis of their own, or that the usual remedies do not suit. */
const OTHER_REMEDIES: Record<string, string> = {
  stream: "Run ate on a sample of the rows",
  hazards: "Use robustnessChecks, or eValue on the result of survivalCurveTmle",
  interference: "Its own bounds cover only errors in the exposure mapping",
  policyBounds: 'Its own bounds allow for confounding: set "densityRatio"',
  matching:
    'For Rosenbaum bounds, match pairs with "replace" set to false; or use eValue or robustnessChecks',
};

function remedyFor({ instrument, time, event }: Result["settings"]): string {
  if (instrument) return "Use late, or partiallyLinearIv with one instrument";
  if (event) return "Use eValue on a difference in survival or a ratio, or robustnessChecks";
  if (time) return "Try robustnessChecks with a negative control";
  return "Use eValue on a risk ratio or a difference, or robustnessChecks; for bounds, use ate, att, linearFunctional, partiallyLinear or bLearner";
}

function whyNoBounds(
  { method, settings, diagnostics, rows }: Result,
  term: string,
  owner: string,
): string {
  const [design, remedy] = [OTHER_DESIGNS, OTHER_REMEDIES].map(
    (texts) => Object.entries(texts).find(([key]) => key in diagnostics || key in settings)?.[1],
  );
  if (design)
    return `${owner} bounds unmeasured confounding, but ${method} instead assumes ${design}.`;
  if (!remedy && Object.keys(rows ?? {}).length === 0)
    return `${owner} needs a result's rows, and this result of ${method} has none, as when read from JSON. Run it again, or keep it with save.`;
  return `${owner} has no bounds for ${show(term)} of ${method}: they need each row's outcome residual and Riesz representer, which it does not give for that term. ${remedy ?? remedyFor(settings)}.`;
}

export function ingredientsOf(result: Result, term: unknown, owner: string): Ingredients[] {
  requireResult(result, owner);
  const terms = result.estimates.map((estimate) => estimate.term);
  const k = positionOf(terms, term);
  if (result.diagnostics.imputation)
    throw new InputError(
      "no-sensitivity",
      `${owner} has no bounds for a result that is pooled over imputations. Use eValue, or run it on each imputation's result.`,
    );
  const { partialFit } = result.diagnostics as { partialFit?: PartialFit };
  if (partialFit) return [ofLeastSquares(result.estimates[k], partialFit, k)];
  const rows = (result.rows ?? {}) as Record<string, Float64Array | undefined>;
  const sampling = samplingOf(result);
  const { estimate, stdError } = result.estimates[k];
  const { estimates = [estimate], stdErrors = [stdError] } = result.diagnostics.repeats?.[k] ?? {};
  return estimates.map((estimate, repeat) => {
    const [influence, riesz, rieszScore] = ["influence", "riesz", "rieszScore"].map(
      (name) => rows[name + termSuffix(terms[k], k) + repeatSuffix(repeat)],
    );
    const residual = rows[`residual${repeatSuffix(repeat)}`];
    if (!influence || !riesz || !rieszScore || !residual)
      throw new InputError("no-sensitivity", whyNoBounds(result, terms[k], owner));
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
    const [residualSlope, rieszSlope] = ["residualSlope", "rieszSlope"].map(
      (name) => rows[name + termSuffix(terms[k], k) + repeatSuffix(repeat)],
    );
    const [moving, slope] = residualSlope ? [residual, residualSlope] : [riesz, rieszSlope];
    const moment = (left: Float64Array, right: Float64Array) =>
      weightedMean(product(left, right), sampling.weights);
    const size = (slope && moment(moving, moving)) || 1;
    const linear = slope ? (2 * moment(moving, slope)) / size : 0;
    const quadratic = slope ? moment(slope, slope) / size : 0;
    return { estimate, outcomeVariance, rieszVariance, linear, quadratic, errorAt };
  });
}

const growthAt = ({ linear, quadratic }: Ingredients, shift: number) =>
  Math.sqrt(Math.max(1 + shift * (linear + shift * quadratic), 0));

/** The strength of confounding that could move the estimate to a value. */
export function strengthTo(ingredients: Ingredients, value: number): number {
  const { estimate, outcomeVariance, rieszVariance } = ingredients;
  const scale =
    Math.sqrt(outcomeVariance * rieszVariance) * growthAt(ingredients, value - estimate);
  return Math.abs(value - estimate) / (scale || 1);
}

/**
 * Its inverse, as a shift to one side: the root of δ² = strength²·σ²ν²(δ). That inverts the test of each
 * effect, as Cinelli and Hazlett do for instruments. With no root, the denominator itself could be zero.
 */
export function shiftBy(ingredients: Ingredients, side: number, strength: number): number {
  const { outcomeVariance, rieszVariance, linear, quadratic } = ingredients;
  const bias = strength * Math.sqrt(outcomeVariance * rieszVariance);
  const half = (side * bias * linear) / 2;
  const divisor = Math.sqrt(half * half + 1 - bias * bias * quadratic) - half;
  return divisor > 0 ? (side * bias) / divisor : side * Number.POSITIVE_INFINITY;
}

/** How far unmeasured confounding of a stated strength could move an estimate. */
export function sensitivity(
  result: Result,
  options?: OptionsOf<typeof sensitivityOptions>,
): Sensitivity {
  const scenario = parseOptions("sensitivity", sensitivityOptions, options);
  return withNumerics((numerics) => boundsOf(numerics, result, scenario));
}

function boundsOf(
  numerics: Numerics,
  result: Result,
  { term, outcomeR2, rieszR2, rho }: Resolved<typeof sensitivityOptions>,
): Sensitivity {
  const repeats = ingredientsOf(result, term, "sensitivity");
  const aggregate = result.settings.aggregate as Parameters<typeof combineRepeats>[1];
  const strengthOf = (outcome: number, riesz: number) =>
    Math.abs(rho) * Math.sqrt((outcome * riesz) / (1 - riesz));
  const terms = result.estimates.map((each) => each.term);
  const current = result.estimates[positionOf(terms, term)];
  const { exp, log } = numerics.math;
  // A ratio is handled as its logarithm, so that no effect is zero for both.
  const linked = (value: number) => (current.scale ? log(Math.max(value, 0)) : value);
  const shown = (value: number) => (current.scale ? exp(value) : value);
  /** `side` is −1 for the lower bound and 1 for the upper; `reach` counts standard errors. */
  const bound = (side: number, shares: Shares, reach: number) => {
    const strength = strengthOf(shares.outcomeR2, shares.rieszR2);
    const measured = repeats.map((ingredients) => {
      const shift = shiftBy(ingredients, side, strength);
      const growth = current.scale ? 1 / ingredients.estimate : growthAt(ingredients, shift);
      return {
        estimate: linked(ingredients.estimate + shift),
        stdError: reach === 0 ? 0 : growth * ingredients.errorAt(side * strength, shares),
      };
    });
    if (measured.some(({ estimate }) => !Number.isFinite(estimate)))
      return side * Number.POSITIVE_INFINITY;
    const { estimate, stdError } = combineRepeats(measured, aggregate);
    return estimate + side * reach * stdError;
  };
  const towardsZero = bound(1, NONE, 0) > 0 ? -1 : 1;
  const robustness = (errors: number) => {
    const past = (both: number) =>
      Math.min(
        towardsZero * bound(towardsZero, { outcomeR2: both, rieszR2: both }, errors),
        LARGEST,
      );
    const [from, to] = [0, NEARLY_ALL].map((both) => [both, past(both)] as const);
    if (from[1] >= 0) return 0;
    return to[1] > 0 ? findRoot(past, from, to) : undefined;
  };
  const shares = { outcomeR2, rieszR2 };
  // The estimate's own interval says how many errors each side needs, whether it is normal, Student's or a score's.
  const centre = bound(1, NONE, 0);
  const error = bound(1, NONE, 1) - centre;
  const [usual, oneSided] = [(1 + result.level) / 2, 0.95].map(
    pivotBehind(numerics, current).quantile,
  );
  const reachOf = (side: number) => {
    const end = side < 0 ? current.confLow : current.confHigh;
    return error > 0 && end !== undefined ? (side * (linked(end) - centre)) / error : usual;
  };
  const [robustnessValue, significanceRobustnessValue] = [0, reachOf(towardsZero)].map(robustness);
  return {
    term: String(term ?? result.estimates[0].term),
    outcomeR2,
    rieszR2,
    rho,
    lower: shown(bound(-1, shares, 0)),
    upper: shown(bound(1, shares, 0)),
    confLow: shown(bound(-1, shares, reachOf(-1))),
    confHigh: shown(bound(1, shares, reachOf(1))),
    oneSided95Lower: shown(bound(-1, shares, (reachOf(-1) * oneSided) / usual)),
    oneSided95Upper: shown(bound(1, shares, (reachOf(1) * oneSided) / usual)),
    ...(robustnessValue !== undefined && { robustnessValue }),
    ...(significanceRobustnessValue !== undefined && { significanceRobustnessValue }),
  };
}
