import { counted, InputError } from "../../../base/errors.js";
import { type OptionsOf, refuseUnused } from "../../../base/options.js";
import { rootBeyond } from "../../../base/search.js";
import {
  centred,
  dot,
  product,
  range,
  sum,
  tabulate,
  weightedMean,
} from "../../../base/vectors.js";
import { censoredAt, type FollowUp, readFollowUp, requireEvents } from "../../../data/follow-up.js";
import { type Arm, armName, readTwoArms } from "../../../data/variables.js";
import type { Folds } from "../../../engine/crossfit/folds.js";
import { type Findings, foldColumn } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import { PropensityModel } from "../../../estimation/arms/nuisances.js";
import { describeOverlapWeights } from "../../../estimation/overlap.js";
import { infer } from "../../../stats/inference.js";
import { pivotOf } from "../../../stats/pivots.js";
import { countEvents, type RiskContrast } from "../../../stats/score-interval.js";
import { standardError } from "../../../stats/variance.js";
import { FOLLOW_UP_ROLES } from "../shared/common.js";
import { type Comparison, compareHazards, linYing } from "./closed-form.js";
import { fitHazards } from "./lasso.js";
import { type HazardsStudy, hazardsOptions } from "./options.js";
import type { HazardsDifferenceDiagnostics, HazardsReport } from "./result.js";
import { type Ingredients, integrator, scoreOf } from "./score.js";
import { status } from "./status.js";
import { Timeline } from "./timeline.js";

const FEW_IN_FOLD = 20;
const CURVE_POINTS = 100;
/** Of the controls' person-time, the weights must leave at least this share. */
const LEAST_WEIGHT = 1e-6;
const LEAST_CHANCE = 0.01;

export const hazardsDifferenceMethod = defineMethod({
  name: "hazardsDifference",
  family: "survival",
  status,
  summary:
    "The hazard difference (extra events per person-time), by additive hazards with high-dimensional covariates.",
  citation:
    "Hou, Bradic and Xu (2019), Estimating treatment effect under additive hazards models with high-dimensional covariates",
  options: hazardsOptions,
  roles: FOLLOW_UP_ROLES,

  async estimate(study): Promise<Findings<HazardsDifferenceDiagnostics>> {
    const { sample, options, runner, features } = study;
    requireUsed(study);
    const arms = readTwoArms(sample, options.treatment, "Treatment", options.control);
    const whole = readFollowUp(sample, options);
    const { horizon = range(whole.times)[1] } = options;
    const followUp = censoredAt(whole, horizon);
    requireEvents(followUp, arms, horizon);

    const model = new PropensityModel(study, "treatment", arms);
    const failed = arms.map((arm) => ({
      ...arm,
      values: product(arm.values, followUp.events),
      rows: dot(arm.values, followUp.events),
    }));
    const [repeat] = await study.crossFit(
      model.nuisances,
      [...arms, ...failed.filter(({ rows }) => rows >= FEW_IN_FOLD)],
      0.6,
    );
    const { folds } = repeat;
    const [treated, [, propensity]] = [arms[1].values, model.chances(repeat)];
    const {
      byFold: fits,
      whole: lasso,
      naive,
    } = await fitHazards(study, followUp, treated, folds, horizon);

    const weighted = (values: Float64Array) => product(values, sample.weights);
    // Each arm is weighted by its chance of the other, so that both stand for the rows that overlap.
    const timeline = new Timeline(followUp);
    const weights = [
      propensity.map((chance, i) => (1 - treated[i]) * chance),
      propensity.map((chance, i) => treated[i] * (1 - chance)),
    ].map(weighted);
    const risks = tabulate(sample.size, (i) => fits[folds.ofRow[i]].risks[i]);
    const pooled = compareHazards(timeline, weights, risks);
    const foldWeights =
      options.estimator === "closedForm" ? weightsByFold(study, folds, arms, weights) : [weights];
    const comparisons = foldWeights.map((foldWeight) =>
      compareHazards(timeline, foldWeight, risks),
    );
    const total = (key: "numerator" | "denominator" | "personTime") =>
      sum(comparisons.map((comparison) => comparison[key]));
    if (!(total("denominator") > LEAST_WEIGHT * dot(weighted(arms[0].values), followUp.times))) {
      throw new InputError(
        "no-overlap",
        `No control has a positive probability of ${armName(arms[1])} while treated rows are at risk, so there is nothing to compare. Remove the covariates that decide treatment.`,
        { option: "covariates" },
      );
    }
    const ingredients = { timeline, treated, propensity, folds, fits };
    const closed = total("numerator") / total("denominator");
    const estimate = ["score", "fixedScore"].includes(options.estimator)
      ? rootOf(
          scoreOf(study, ingredients),
          sample.weights,
          closed,
          errorAt(study, ingredients, closed),
        )
      : closed;

    const inverse = model
      .chances(repeat)
      .map((values, a) =>
        values.map((chance, i) => arms[a].values[i] / Math.max(chance, LEAST_CHANCE)),
      );
    const others = {
      "naive lasso": naive,
      crude: linYing(
        timeline,
        arms.map(({ values }) => weighted(values)),
      ),
      weighting: linYing(timeline, inverse.map(weighted)),
    };
    const ends = followUp.times.map((time) =>
      Number(time === timeline.times[timeline.times.length - 1]),
    );
    const magnitude = Math.max(
      ...foldWeights.map(
        ([control, values]) =>
          (sample.size / foldWeights.length) *
          (1 / dot(control, followUp.times) + 1 / dot(values, ends)),
      ),
    );
    const hazards: HazardsReport = {
      events: failed.map(({ rows }) => rows),
      atRiskAtHorizon: arms.map(({ values }) => dot(values, ends)),
      ...(lasso && {
        lambda: lasso.lambda,
        selected: features.names
          .map((term, j) => ({ term, estimate: lasso.coefficients[j] }))
          .filter((entry) => entry.estimate !== 0),
      }),
      droppedShare: Math.max(1 - total("denominator") / total("personTime"), 0),
      ...(Number.isFinite(magnitude) && { magnitude }),
      cumulative: cumulativeOf(timeline, pooled),
    };
    return {
      estimates: [
        infer(
          "hazards difference",
          { estimate, stdError: errorAt(study, ingredients, estimate) },
          options.level,
          pivotOf(runner.numerics, sample),
        ),
      ],
      riskContrasts: [rateContrast(arms, followUp, weights)],
      diagnostics: {
        hazards,
        ...describeOverlapWeights(
          study,
          { name: options.event, values: followUp.events },
          arms,
          model.nuisances[0],
          repeat,
        ),
        comparators: Object.entries(others).flatMap(([estimator, other]) =>
          other === undefined ? [] : { estimator, estimate: other },
        ),
        learners: repeat.reports,
      },
      rows: [
        { fold: foldColumn(folds), [`propensity:${arms[1].level}`]: propensity, hazard: risks },
      ],
      settings: { horizon },
    };
  },
});

/** A rate is a risk over the mean time at risk. */
function rateContrast(
  arms: Arm[],
  { times, events }: FollowUp,
  weights: Float64Array[],
): RiskContrast {
  return {
    arms: arms.map((arm, a) => ({
      ...countEvents(`with ${armName(arm)}`, events, weights[a]),
      isTimed: true,
    })),
    loadings: weights.map((weight, a) => (2 * a - 1) / weightedMean(times, weight) || 0),
  };
}

function requireUsed({ options: { estimator, hazard, lambda, uncensored } }: HazardsStudy): void {
  refuseUnused({
    'With "hazard" there is no lasso, so remove "lambda".': [
      hazard !== undefined && lambda !== undefined,
      "lambda",
    ],
    'With "hazard" there is no lasso to fix the baseline, so use the estimator "score".': [
      hazard !== undefined && estimator === "fixedScore",
      "estimator",
    ],
    'Only the score can allow for "uncensored", so use the estimator "score".': [
      uncensored && ["closedForm", "pooled"].includes(estimator),
      "estimator",
    ],
  });
}

/** Both arms' hazards come from the held-out fold alone. */
function weightsByFold(
  { sample }: HazardsStudy,
  { labels, ofRow }: Folds,
  arms: Arm[],
  weights: Float64Array[],
): Float64Array[][] {
  const members = labels.map((_, fold) =>
    Float64Array.from(ofRow, (value) => Number(value === fold)),
  );
  for (const arm of arms) {
    const fewest = Math.min(...members.map((member) => dot(member, arm.values)));
    const found = `A fold has ${counted(fewest, "row")} with ${armName(arm)}`;
    if (fewest === 0)
      throw new InputError("too-few-in-arm", `${found}. Use estimator: "pooled", or fewer folds.`, {
        option: ["estimator", "folds"],
      });
    if (fewest < FEW_IN_FOLD && labels.length > 1)
      sample.warn("small-arm", `${found}, so its hazard is rough. Use estimator: "pooled".`);
  }
  return members.map((member) => weights.map((each) => product(each, member)));
}

function rootOf(
  terms: (theta: number) => Float64Array,
  weights: Float64Array,
  start: number,
  step: number,
): number {
  const score = (theta: number) => dot(terms(theta), weights);
  const from = [start, score(start)] as const;
  // The score falls as θ rises.
  const root =
    from[1] === 0 ? start : rootBeyond(score, from, Math.sign(from[1]) * step, 1e-10 * step);
  if (root !== undefined && Math.abs(score(root)) <= 1e-6 * (1 + Math.abs(from[1]))) return root;
  throw new InputError(
    "not-converged",
    'The score has no root near the closed form\'s estimate. Use the estimator "closedForm", or an earlier "horizon".',
    { option: ["estimator", "horizon"] },
  );
}

/** The score's martingale variance, over its slope. Rows of a cluster share more than their jumps, so there it is the whole terms'. */
function errorAt(study: HazardsStudy, ingredients: Ingredients, theta: number): number {
  const { sample } = study;
  const { timeline, treated, propensity } = ingredients;
  const { followUp, exits, gaps } = timeline;
  const { chanceAt, over } = integrator(study, timeline);
  const jumps = followUp.events.map((event, i) =>
    event
      ? ((treated[i] - propensity[i]) *
          study.runner.numerics.math.exp(theta * treated[i] * followUp.times[i])) /
        chanceAt(exits[i], i)
      : 0,
  );
  const followed = over(gaps);
  const terms =
    sample.groupings.length > 0
      ? centred(scoreOf(study, ingredients)(theta), sample.weights)
      : jumps;
  const slopes = treated.map((arm, i) => (arm ? 0 : propensity[i] * followed(i, exits[i])));
  const error = standardError(sample, terms) / weightedMean(slopes, sample.weights);
  if (Number.isFinite(error)) return error;
  throw new InputError(
    "not-finite",
    'The effect times the longest follow-up is too large to give an error. Use an earlier "horizon".',
    { option: "horizon" },
  );
}

function cumulativeOf(
  { times }: Timeline,
  { increments, shared }: Comparison,
): HazardsReport["cumulative"] {
  const count = sum(shared);
  const stride = Math.ceil(count / CURVE_POINTS);
  let difference = 0;
  return Array.from(times.subarray(0, count), (at, l) => {
    difference += increments[l];
    return { at, difference };
  }).filter((_, l) => (count - 1 - l) % stride === 0);
}

export type HazardsDifferenceOptions = OptionsOf<typeof hazardsOptions>;
export type HazardsDifferenceResult = ResultOf<typeof hazardsDifferenceMethod, "hazard">;

/** θ in the hazard λ₀(t) + θ·treatment + βᵀX, by a score that is orthogonal to both the hazard's lasso and the propensity. */
export const hazardsDifference: Estimator<HazardsDifferenceOptions, HazardsDifferenceResult> = (
  data,
  options,
) => runMethod(hazardsDifferenceMethod, data, options);
