// How well weighting makes the arms alike.

import { conjoined, counted, wholePercent } from "../base/errors.js";
import {
  clip,
  combine,
  dot,
  filled,
  indicesWhere,
  kishSize,
  product,
  range,
  sum,
  tabulate,
  weightedMean,
} from "../base/vectors.js";
import type { Sample } from "../data/sample.js";
import { type Arm, armName, type Variable } from "../data/variables.js";
import type { Nuisance } from "../engine/crossfit/nuisance.js";
import type { Repeat } from "../engine/repeat.js";
import type { ArmSummary, Balance, Diagnostics, Overlap } from "../engine/result.js";
import type { Study } from "../engine/study.js";

/** The standardised difference within which a covariate counts as balanced (Stuart 2010). */
export const USUAL_BALANCE = 0.1;
/** Past this standardised difference, adjustment rests on the outcome model (Rubin 2001). */
export const POOR_BALANCE = 0.25;

/** A row lacks overlap when its chance of an arm is below this, and below a tenth of the arm's share. */
const LEAST_PROPENSITY = 0.02;
/** A warning needs this share of the rows to lack overlap. */
const WORRYING_SHARE = 0.02;
/** Below this many effective rows in an arm, a normal interval is not to be trusted. */
const FEW_EFFECTIVE_ROWS = 20;
const HISTOGRAM_BINS = 20;

/** An arm's propensity as it was learned, before any trimming or floor, and as it entered the score. */
export interface Propensities {
  learned: Float64Array;
  unclipped?: Float64Array;
  used?: Float64Array;
}

/** The arm's rows weighted by `factor`, on top of their sampling weights; zero elsewhere. */
export function weightsIn(sample: Sample, arm: Arm, factor: (row: number) => number): Float64Array {
  return tabulate(sample.size, (i) => (arm.values[i] ? sample.weights[i] * factor(i) : 0));
}

export function leastPropensity({ weights, size }: Sample, arm: Arm): number {
  return Math.min(LEAST_PROPENSITY, (0.1 * dot(arm.values, weights)) / size);
}

export function measureOverlap(
  sample: Sample,
  arm: Arm,
  propensities: Propensities,
  weights: Float64Array,
): Overlap {
  const { learned, unclipped = learned, used = learned } = propensities;
  const { size } = sample;
  const least = leastPropensity(sample, arm);
  const total = sum(weights);
  const [minPropensity, maxPropensity] = range(learned);
  // Calibration gives zero to a stretch with none of the arm's rows; a short one may be chance.
  const showsGap = indicesWhere(size, (i) => unclipped[i] === 0).length >= 1 / least;
  const lacking = indicesWhere(size, (i) => learned[i] < least || (showsGap && unclipped[i] === 0));
  const [others, inArm] = [0, 1].map(() => new Array<number>(HISTOGRAM_BINS).fill(0));
  for (let i = 0; i < size; i++)
    (arm.values[i] ? inArm : others)[
      Math.min(Math.max(Math.floor(learned[i] * HISTOGRAM_BINS), 0), HISTOGRAM_BINS - 1)
    ]++;
  return {
    level: arm.level,
    minPropensity,
    maxPropensity,
    rowsWithoutOverlap: lacking.length,
    clippedRows: indicesWhere(size, (i) => used[i] !== unclipped[i]).length,
    largestWeight: total > 0 ? range(weights)[1] / total : 0,
    effectiveSampleSize: kishSize(weights),
    histogram: { inArm, others },
  };
}

/** One warning for all the arms. `remedy` says what to do about those that lack overlap. */
export function warnOfPoorOverlap(
  sample: Sample,
  arms: Arm[],
  overlap: Overlap[],
  remedy: (lacking: Arm[]) => string,
): void {
  const rowsOf = (arm: Arm) => overlap[arms.indexOf(arm)].rowsWithoutOverlap;
  const lacking = arms.filter((arm) => rowsOf(arm) >= WORRYING_SHARE * sample.size);
  if (lacking.length === 0) return;
  const found = lacking.map(
    (arm) =>
      `${counted(rowsOf(arm), "row")} (${wholePercent(rowsOf(arm) / sample.size)}) have a near-zero probability of ${armName(arm)}`,
  );
  sample.warn(
    "poor-overlap",
    `${conjoined(found)}, so overlap (positivity) fails: their outcome in that arm is extrapolated and the interval cannot be trusted.`,
    { advice: remedy(lacking) },
  );
}

/** That, and of arms that weighting leaves small. No `remedy` is given where a lack of overlap does no harm. */
export function warnOfOverlap(
  sample: Sample,
  arms: Arm[],
  overlap: Overlap[],
  remedy?: (lacking: Arm[]) => string,
): void {
  if (remedy) warnOfPoorOverlap(sample, arms, overlap, remedy);
  for (const [k, arm] of arms.entries())
    warnOfSmallArm(sample, arm, overlap[k].effectiveSampleSize);
}

export function warnOfSmallArm(sample: Sample, arm: Arm, effectiveSampleSize: number): void {
  if (effectiveSampleSize >= FEW_EFFECTIVE_ROWS) return;
  sample.warn(
    "small-arm",
    `After weighting, the ${counted(arm.rows, "row")} with ${armName(arm)} have an effective sample size of about ` +
      `${Math.round(effectiveSampleSize)}, so the interval is probably too narrow. It needs more ` +
      "comparable rows in that arm.",
  );
}

export function summarizeArms({ weights }: Sample, outcome: Variable, arms: Arm[]): ArmSummary[] {
  return arms.map(({ level, rows, values }) => ({
    level,
    rows,
    mean: weightedMean(outcome.values, product(values, weights)),
  }));
}

/** `weights` are by arm. Both differences are in the pooled standard deviation before weighting. */
export function measureBalance(
  study: Study,
  arms: Pick<Arm, "values">[],
  weights: Float64Array[],
): Balance[] {
  const { sample, features } = study;
  study.balancingWeights = combine(weights, filled(weights.length, 1));
  const byArm = arms.map((arm, k) => {
    const [plain, balanced] = [product(arm.values, sample.weights), weights[k]];
    const rows = indicesWhere(sample.size, (i) => plain[i] !== 0 || balanced[i] !== 0);
    return { rows, plain, balanced, totals: [sum(plain) || 1, sum(balanced) || 1] };
  });
  return features.columns.map((column, j) => {
    const moments = byArm.map((arm) => momentsIn(column, arm));
    const [before, after, variances] = [0, 1, 2].map((k) => moments.map((each) => each[k]));
    const largest = (means: number[]) =>
      means
        .map(
          (mean, k) =>
            (mean - means[0]) / (Math.sqrt(Math.max(variances[0] + variances[k], 0) / 2) || 1),
        )
        .reduce((worst, gap) => (Math.abs(gap) > Math.abs(worst) ? gap : worst));
    return { covariate: features.names[j], before: largest(before), after: largest(after) };
  });
}

/** A column's mean in an arm before and after weighting, about its first value; and its variance before. */
function momentsIn(
  column: Float64Array,
  arm: { rows: Int32Array; plain: Float64Array; balanced: Float64Array; totals: number[] },
): number[] {
  const { rows, plain, balanced, totals } = arm;
  const origin = column[0];
  let before = 0;
  let after = 0;
  let squares = 0;
  for (let k = 0; k < rows.length; k++) {
    const row = rows[k];
    const gap = column[row] - origin;
    before += gap * plain[row];
    after += gap * balanced[row];
    squares += gap * gap * plain[row];
  }
  const mean = before / totals[0];
  return [mean, after / totals[1], squares / totals[0] - mean * mean];
}

/**
 * Partialling out a two-valued treatment weighs each row by its chance of the other arm (Li,
 * Morgan and Zaslavsky 2018), so rows without overlap drop out by themselves.
 */
export function describeOverlapWeights(
  study: Study,
  outcome: Variable,
  arms: Arm[],
  treatment: Nuisance,
  repeat: Repeat,
): Pick<Diagnostics, "arms" | "overlap" | "balance"> {
  const { sample } = study;
  const [low, high] = treatment.levels ?? [0, 1];
  const ofHigh = clip(
    repeat.predictions(treatment).map((value) => (value - low) / (high - low)),
    0,
    1,
  );
  const chances = arms.map(({ values }) =>
    treatment.target[values.indexOf(1)] === 1 ? ofHigh : ofHigh.map((chance) => 1 - chance),
  );
  const weights = arms.map((arm, k) => weightsIn(sample, arm, (i) => 1 - chances[k][i]));
  const overlap = arms.map((arm, k) =>
    measureOverlap(sample, arm, { learned: chances[k] }, weights[k]),
  );
  warnOfOverlap(sample, arms, overlap);
  return {
    arms: summarizeArms(sample, outcome, arms),
    overlap,
    balance: measureBalance(study, arms, weights),
  };
}

/** For arms that each stand for all the rows, by their inverse `chances` floored at `trim`. */
export function describeInverseWeights(
  study: Study,
  arms: Arm[],
  chances: Float64Array[],
  trim: number,
): Pick<Diagnostics, "overlap" | "balance"> {
  const { sample } = study;
  const used = chances.map((chance) => clip(chance, Math.max(trim, Number.EPSILON), 1));
  const weights = arms.map((arm, k) => weightsIn(sample, arm, (i) => 1 / used[k][i]));
  const overlap = arms.map((arm, k) =>
    measureOverlap(sample, arm, { learned: chances[k], used: used[k] }, weights[k]),
  );
  warnOfOverlap(
    sample,
    arms,
    overlap,
    () => "Restrict the sample to rows that could be in either arm.",
  );
  return { overlap, balance: measureBalance(study, arms, weights) };
}
