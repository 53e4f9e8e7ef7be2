// The orthogonal score U(θ) (Hou, Bradic and Xu 2019, section 2), with every integral exact.

import { InputError, rowName } from "../../../base/errors.js";
import { filled, product, sum } from "../../../base/vectors.js";
import type { Folds } from "../../../engine/crossfit/folds.js";
import type { HazardFit } from "./lasso.js";
import type { HazardsStudy } from "./options.js";
import type { Timeline } from "./timeline.js";

/** Below this, (eˣ − 1) / x is taken from its series. */
const SMALL_EXPONENT = 1e-4;

export interface Ingredients {
  timeline: Timeline;
  treated: Float64Array;
  propensity: Float64Array;
  folds: Folds;
  fits: HazardFit[];
}

/** Σ valuesₗ / S_C(tₗ) over a row's time at risk, for any values by time. With no censoring model, running sums give it at once. */
export function integrator({ sample, options: { uncensored } }: HazardsStudy, { times }: Timeline) {
  const chanceAt = (l: number, row: number) => {
    const chance = uncensored ? uncensored(times[l], sample.rows[row]) : 1;
    if (chance > 0 && chance <= 1) return chance;
    throw new InputError(
      "not-probabilities",
      `"uncensored" gave ${chance} for ${rowName(sample.rows[row])} at time ${times[l]}, when it was still followed. It must be above 0 and at most 1.`,
      { option: "uncensored" },
    );
  };
  const over = (values: Float64Array): ((row: number, last: number) => number) => {
    if (uncensored)
      return (row, last) =>
        sum(values.subarray(0, last + 1).map((value, l) => value / chanceAt(l, row)));
    const totals = values.slice();
    for (let l = 1; l < totals.length; l++) totals[l] += totals[l - 1];
    return (_, last) => totals[last];
  };
  return { chanceAt, over };
}

/** Each row's term of U(θ). A fold's rows are scored against the Breslow hazard of its training rows. */
export function scoreOf(
  study: HazardsStudy,
  { timeline, treated, propensity, folds, fits }: Ingredients,
): (theta: number) => Float64Array {
  const { times, gaps, exits, followUp } = timeline;
  const { exp } = study.runner.numerics.math;
  const { chanceAt, over } = integrator(study, timeline);
  const baselines = fits.map(({ risks }, fold) => {
    const training = study.sample.weights.map(
      (weight, i) => weight * Number(folds.ofRow[i] !== fold || folds.count === 1),
    );
    const atRisk = timeline.atRisk(training);
    const meanOf = (totals: Float64Array) => totals.map((total, l) => total / (atRisk[l] || 1));
    const [jumps, meanRisks, shares] = [
      timeline.leaving(product(training, followUp.events)),
      ...[risks, treated].map((values) => timeline.atRisk(product(training, values))),
    ].map(meanOf);
    return { jumps, meanRisks, shares, last: atRisk.findLastIndex(Boolean) };
  });

  return (theta) => {
    study.runner.checkAbort();
    const growth = times.map((time) => exp(theta * time));
    const areas = gaps.map((gap, l) => {
      const x = theta * gap;
      return (
        (growth[l - 1] ?? 1) *
        gap *
        (Math.abs(x) < SMALL_EXPONENT ? 1 + x / 2 + (x * x) / 6 : (exp(x) - 1) / x)
      );
    });
    // By arm: e^θDt at each time, and its integral since the one before.
    const arms = [
      { heights: filled(times.length, 1), spans: gaps },
      { heights: growth, spans: areas },
    ];
    const spent = arms.map(({ spans }) => over(spans));
    const expected = baselines.map(({ jumps, meanRisks, shares }, fold) => {
      const effect =
        study.options.estimator === "fixedScore" ? (fits[fold].effect as number) : theta;
      return arms.map(({ heights, spans }) =>
        over(
          jumps.map(
            (jump, l) => jump * heights[l] - (meanRisks[l] + effect * shares[l]) * spans[l],
          ),
        ),
      );
    });
    return treated.map((arm, i) => {
      const fold = folds.ofRow[i];
      // Past the last training row there is no baseline, so follow-up stops there.
      const last = Math.min(exits[i], baselines[fold].last);
      const event =
        last === exits[i] ? (followUp.events[i] * arms[arm].heights[last]) / chanceAt(last, i) : 0;
      return (
        (arm - propensity[i]) *
        (event -
          (theta * arm + fits[fold].risks[i]) * spent[arm](i, last) -
          expected[fold][arm](i, last))
      );
    });
  };
}
