// Targets β in E[Y | A, W] = θ(W)·exp(βᵀX), where X is each term of the exposure times each of (1, modifiers).

import { InputError, show } from "../../../base/errors.js";
import { STREAMS } from "../../../base/streams.js";
import { clip, combine, dot, filled, product, weightedMean } from "../../../base/vectors.js";
import type { Sampling } from "../../../data/clusters.js";
import type { Nuisance } from "../../../engine/crossfit/nuisance.js";
import type { Repeat } from "../../../engine/repeat.js";
import { derive, type Parameter, target } from "../../../estimation/targeting/engine.js";
import { type Fluctuation, sharesOf } from "../../../estimation/targeting/fluctuation.js";
import { settingsOf } from "../../../estimation/targeting/options.js";
import type { Exposure } from "./exposure.js";
import type { RiskStudy } from "./options.js";

/** Outcomes run up to 1 here. These bound a risk under a logarithm, and in a working variance. */
const LEAST_RISK = 1e-4;
const MOST_RISK = 0.99;
/** A learned variance stays above this share of its mean. */
const LEAST_VARIANCE = 0.05;
const MOST_REGRESSIONS = 5;
const SETTLED = 1e-4;

export interface RiskProblem {
  study: RiskStudy;
  core: Fluctuation;
  exposure: Exposure;
  /** V, with its leading 1. */
  modifiers: Float64Array[];
  /** Over its largest value, which is `unit`. */
  outcome: Float64Array;
  unit: number;
}

export function productsOf(terms: Float64Array[], modifiers: Float64Array[]): Float64Array[] {
  return terms.flatMap((term) => modifiers.map((modifier) => product(term, modifier)));
}

export async function targetRatio(problem: RiskProblem, repeat: Repeat, sampling: Sampling) {
  const { study, core, exposure, modifiers, outcome, unit } = problem;
  const { options, runner } = study;
  const size = outcome.length;
  const terms = exposure.terms.map(({ values }) => values);
  const design = productsOf(terms, modifiers);
  const shares = sharesOf(sampling.weights);
  const learn = async (nuisance: Nuisance, purpose: number) =>
    (
      await study.fitRequests(
        [{ nuisance, folds: repeat.folds, stream: [options.seed, STREAMS.stages, purpose] }],
        0,
      )
    )[0].layers;

  // A Poisson regression on the learned baseline puts the initial fit inside the model.
  const baseline = core.link(
    "poisson",
    repeat.layers(exposure.regression)[1].map((value) => Math.max(value / unit, LEAST_RISK)),
  );
  const columns = [filled(size, 1), ...design, baseline];
  const { epsilon } = core.fit([
    {
      family: "poisson",
      design: columns,
      target: outcome,
      offset: filled(size, 0),
      weights: shares,
    },
  ]);
  const initial = [...epsilon.subarray(1, -1)];
  let [risks, beta] = [core.means("poisson", combine(columns, epsilon)), initial];

  // Q / σ², at the observed exposure or at one of its possibilities.
  const isRegressed = exposure.arms.length === 0 && options.doseModel === "regression";
  const possibilities = isRegressed ? [] : exposure.possibilities(repeat, sampling.weights);
  const squares = outcome.map((value, i) => (value - risks[i]) * (value - risks[i]));
  const variances =
    options.workingVariance === "learned"
      ? await learn(
          {
            ...exposure.regression,
            name: `the variance of ${options.outcome}`,
            learner: options.learners?.secondStage ?? options.learner,
            target: squares,
            levels: undefined,
            weights: sampling.weights,
            counterfactuals: possibilities.map((possibility) => ({
              features: exposure.featuresAt(possibility().terms),
            })),
          },
          0,
        )
      : undefined;
  const least = Math.max(LEAST_VARIANCE * dot(squares, shares), LEAST_RISK * LEAST_RISK);
  const precisionOf = (means: Float64Array, layer = 0) => {
    if (variances) return means.map((mean, i) => mean / Math.max(variances[layer][i], least));
    return options.workingVariance === "binomial"
      ? means.map((mean) => 1 / (1 - Math.min(mean, MOST_RISK)))
      : filled(size, 1);
  };

  /** Each term's mean given the covariates, weighted by u = Q² / σ². */
  const centresAt = (means: Float64Array, coefficients: number[]) => {
    const slopes = terms.map((_, k) =>
      combine(modifiers, coefficients.slice(k * modifiers.length, (k + 1) * modifiers.length)),
    );
    const [total, ...sums] = [0, ...terms].map(() => filled(size, 0));
    for (const [position, possibility] of possibilities.entries()) {
      const { terms: there, mass } = possibility();
      const logRatio = combine(
        slopes.map((slope, k) => slope.map((value, i) => value * (there[k][i] - terms[k][i]))),
        filled(terms.length, 1),
      );
      const moved = product(means, core.means("poisson", clip(logRatio, -100, 100)));
      const weights = product(product(mass, moved), precisionOf(moved, 1 + position));
      for (let i = 0; i < size; i++) total[i] += weights[i];
      for (const [k, sum] of sums.entries())
        for (let i = 0; i < size; i++) sum[i] += weights[i] * there[k][i];
    }
    return sums.map((sum) => sum.map((value, i) => value / (total[i] || 1)));
  };

  for (let round = 1; ; round++) {
    const regressed = isRegressed
      ? await learn(
          {
            ...study.regress("treatment", exposure.terms[0]),
            isOnlyOne: false,
            weights: product(sampling.weights, product(risks, precisionOf(risks))),
          },
          1,
        )
      : undefined;
    const start = beta;
    const parameter: Parameter = ([[means]], travelled) => {
      const coefficients = start.map((value, j) => value + (travelled[j] ?? 0));
      const centres = regressed ?? centresAt(means, coefficients);
      const clever = productsOf(
        terms.map((term, k) => combine([term, centres[k]], [1, -1])),
        modifiers,
      );
      return {
        factors: [[precisionOf(means)]],
        components: clever.map((values, j) => ({
          estimate: coefficients[j],
          directions: [[values]],
          rest: filled(size, 0),
        })),
      };
    };
    const settings = settingsOf(options, { submodel: "weighted", tolerance: 1e-9 }, size);
    const targeted = target(
      core,
      sampling,
      [{ family: "poisson", observed: outcome, layers: [risks] }],
      parameter,
      settings,
    );
    [[[risks]], beta] = [targeted.fits, targeted.solutions.map(({ estimate }) => estimate)];
    if (
      isRegressed &&
      round < MOST_REGRESSIONS &&
      targeted.travelled.some((value) => Math.abs(value) > SETTLED)
    )
      continue;

    // The influence is c⁻¹D for c = mean(h·Xᵀ·Y), which holds even where the baseline is wrong.
    const weighted = product(product(precisionOf(risks), outcome), shares);
    const clever = parameter(targeted.fits, targeted.travelled).components.map(
      ({ directions }) => directions[0]?.[0] as Float64Array,
    );
    const scales = design.map((values) => Math.sqrt(weightedMean(product(values, values), shares)));
    const slopes = design.map((values, k) =>
      Float64Array.from(
        clever,
        (h, j) => dot(product(h, values), weighted) / (scales[j] * scales[k]),
      ),
    );
    const normal = runner.numerics.inverse(runner.numerics.gram(slopes, filled(slopes.length, 1)));
    const isDiverging = beta.some((value, j) => !(Math.abs(value) * scales[j] < 8));
    if (isDiverging || normal.some((column, j) => !(column[j] > 0 && column[j] < 1e18)))
      throw unidentified(exposure);
    const inverse = normal.map((row) => combine(slopes, row));
    const sizeOf = (matrix: Float64Array[]) =>
      Math.sqrt(matrix.reduce((total, values) => total + dot(values, values), 0));
    return {
      coefficients: beta.map((value, k) =>
        derive(sampling, targeted.solutions, value, [
          ...inverse[k].map((entry, j) => entry / (scales[j] * scales[k])),
        ]),
      ),
      initial,
      report: targeted.report,
      risks,
      condition: (sizeOf(slopes) * sizeOf(inverse)) / slopes.length,
    };
  }
}

function unidentified({ name }: Exposure): InputError {
  const message = `The events cannot pin down a ratio for ${show(name)}: the covariates determine it, or some values of it and the modifiers have no events. Use fewer modifiers or covariates.`;
  return new InputError("no-variation", message, { option: ["modifiers", "covariates"] });
}
