import { show } from "../../../base/errors.js";
import type { OptionsOf } from "../../../base/options.js";
import {
  centred,
  combine,
  dot,
  filled,
  product,
  sum,
  weightedMean,
} from "../../../base/vectors.js";
import type { Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import type { Comparator } from "../../../engine/result.js";
import type { ArmTargeting } from "../../../estimation/targeting/arms.js";
import { derive } from "../../../estimation/targeting/engine.js";
import { estimateTargeted } from "../../../estimation/targeting/findings.js";
import { sharesOf } from "../../../estimation/targeting/fluctuation.js";
import { targetedOptions } from "../../../estimation/targeting/options.js";
import { meanAndVariance } from "../../../estimation/targeting/parameters.js";
import { stretched } from "../../../estimation/targeting/scale.js";
import type { Estimate } from "../../../stats/estimate.js";
import { standardError } from "../../../stats/variance.js";
import { LEVY, targetArms } from "../shared/common.js";
import type { EffectVarianceDiagnostics } from "./result.js";
import { status } from "./status.js";

/** The parametric comparator needs this many rows for each of its coefficients. */
const ROWS_PER_COEFFICIENT = 10;

export const effectVarianceMethod = defineMethod({
  name: "effectVariance",
  family: "targeted",
  status,
  summary: "The variance of the conditional effect (CATE), by TMLE: is personalising worth it?",
  citation: LEVY,
  options: targetedOptions,
  async estimate(study): Promise<Findings<EffectVarianceDiagnostics>> {
    const { sample, options } = study;
    const targeting = await targetArms(study);
    const { assignment, scale } = targeting;
    const squared = scale.width * scale.width;

    const findings = await estimateTargeted(study, {
      assignment,
      nuisances: targeting.nuisances,
      terms: [
        { term: "variance of the effect" },
        { term: "standard deviation of the effect" },
        { term: "ATE" },
      ],
      solve(repeat, sampling) {
        const initial = targeting.initial(repeat, sampling);
        const targeted = targeting.run(initial, meanAndVariance(initial), {
          submodel: "canonical",
        });
        const variance = stretched(targeted.solutions[1], squared);
        const spread = Math.sqrt(variance.estimate);
        return {
          solutions: [
            variance,
            derive(sampling, [variance], spread, [spread > 0 ? 0.5 / spread : 0]),
            scale.difference(targeted.solutions[0]),
          ],
          targeted: { "the mean and the variance": targeted },
          comparators: [
            { estimator: "plug-in", estimate: squared * targeted.plugIns[1] },
            { estimator: "one-step", estimate: squared * targeted.oneSteps[1] },
          ],
          columns: targeting.columns(targeting.learned(repeat), targeted),
        };
      },
    });

    const [{ confLow, confHigh }] = findings.estimates;
    if (confLow <= 0) {
      sample.warn(
        "variance-near-zero",
        `The interval for the variance reaches 0, where it cannot be trusted and is no test. To ask whether the effect of ${show(options.treatment)} varies at all, use causalForest's calibration test.`,
      );
    }
    const { comparators = [] } = findings.diagnostics;
    const upper = scoreLimit(findings.estimates[0]);
    return {
      ...findings,
      // At a variance of zero the influence function vanishes, so these have no test against it.
      estimates: findings.estimates.map((estimate, k) => {
        const { statistic, pValue, ...rest } = estimate;
        if (k >= 2) return estimate;
        const end = Math.max(estimate.confHigh, k === 0 ? upper : Math.sqrt(upper));
        return { ...rest, confLow: Math.max(estimate.confLow, 0), confHigh: end };
      }),
      diagnostics: {
        ...findings.diagnostics,
        waldInterval: { confLow, confHigh },
        comparators: [...comparators, ...parametric(targeting)],
      },
    };
  },
});

/**
 * The estimate's variance is in proportion to the variance that it estimates, so one that came out low
 * has too small an error. This is the upper root of (θ − θ̂)² = reach² · θ / θ̂, as in Wilson's interval.
 */
function scoreLimit({ estimate, confHigh }: Estimate): number {
  const step = estimate > 0 ? ((confHigh - estimate) * (confHigh - estimate)) / estimate : 0;
  return estimate + step / 2 + Math.sqrt(step * (estimate + step / 4));
}

/** The plug-in from a logistic regression in each arm, with its error by the delta method. */
function parametric({ study, assignment, core, scale }: ArmTargeting): Comparator[] {
  const { sample, features, runner } = study;
  const { size, weights } = sample;
  const design = [filled(size, 1), ...features.columns.map((column) => centred(column))];
  if (assignment.arms.some(({ rows }) => rows < ROWS_PER_COEFFICIENT * design.length)) return [];
  const target = scale.unit(assignment.outcome.values);
  const shares = assignment.arms.map(({ values }) => sharesOf(weights, values));
  const fits = shares.map((share) => {
    const { epsilon } = core.fit([
      { family: "binomial", design, target, offset: filled(size, 0), weights: share },
    ]);
    return core.means("binomial", combine(design, epsilon));
  });
  const gap = centred(combine(fits, [-1, 1]), weights);
  const estimate = weightedMean(product(gap, gap), weights);
  const throughFits = fits.map((fit, arm) => {
    const slope = fit.map((value) => value * (1 - value));
    const pull = product(product(gap, slope), weights);
    const gradient = design.map((column) => ((4 * arm - 2) * dot(column, pull)) / sum(weights));
    const information = runner.numerics.gram(design, product(shares[arm], slope));
    const along = combine(design, runner.numerics.solve(information, gradient));
    return along.map((value, i) => value * assignment.arms[arm].values[i] * (target[i] - fit[i]));
  });
  const influence = combine(
    [gap.map((value) => value * value - estimate), ...throughFits],
    [1, 1, 1],
  );
  const squared = scale.width * scale.width;
  return [
    {
      estimator: "logistic regressions",
      estimate: squared * estimate,
      stdError: squared * standardError(sample, influence),
    },
  ];
}

export type EffectVarianceOptions = OptionsOf<typeof targetedOptions>;
export type EffectVarianceResult = ResultOf<typeof effectVarianceMethod, "influence">;

/** The variance of E[Y(1) − Y(0) | covariates]. */
export const effectVariance: Estimator<EffectVarianceOptions, EffectVarianceResult> = (
  data,
  options,
) => runMethod(effectVarianceMethod, data, options);
