import { precomputed } from "../../src/index.js";
import { expit, mean, random, sum, times, where } from "../helpers.js";

export const logit = (p) => Math.log(p / (1 - p));

/** A binary outcome, with fits q0, q1 and g that are all a little wrong. */
export function roughFits(n = 600, seed = 1) {
  const { normal, coin, uniform } = random(seed);
  const x = times(n, normal);
  const d = x.map((item) => coin(expit(0.6 * item)));
  return {
    x,
    d,
    y: x.map((item, i) => coin(expit(item + d[i] * (0.5 + item)))),
    q0: x.map((item) => expit(0.2 + 0.6 * item)),
    q1: x.map((item) => expit(0.1 + 1.5 * item)),
    g: x.map((item) => expit(0.1 + 0.5 * item)),
    w: times(n, () => 0.5 + uniform()),
  };
}

export const givenFits = {
  outcome: "y",
  treatment: "d",
  covariates: ["x"],
  learners: { outcome: precomputed({ 0: "q0", 1: "q1" }), treatment: precomputed("g") },
};

export const tight = { tolerance: 1e-10, maxIterations: 5000 };

/** Three strata with their own propensities and effects, for saturated fits. */
export function stratified(n = 900, seed = 2) {
  const { coin } = random(seed);
  const cell = times(n, (i) => i % 3);
  const d = cell.map((item) => coin(0.25 + 0.2 * item));
  const y = cell.map((item, i) => coin(0.2 + 0.1 * item + d[i] * (0.1 + 0.15 * item)));
  const meanAt = (item, arm) => mean(where(y, (i) => cell[i] === item && d[i] === arm));
  const fits = [0, 1].map((arm) => cell.map((item) => meanAt(item, arm)));
  const effects = fits[1].map((value, i) => value - fits[0][i]);
  return { data: { x: cell.map((item) => "abc"[item]), d, y }, fits, effects };
}

export const saturated = {
  outcome: "y",
  treatment: "d",
  covariates: ["x"],
  learner: "glm",
  folds: 1,
};

/** The root of a decreasing function, by bisection. */
export function slowRoot(score, low = -20, high = 20) {
  for (let step = 0; step < 100; step++) {
    if (score((low + high) / 2) > 0) low = (low + high) / 2;
    else high = (low + high) / 2;
  }
  return low;
}

/** The fit after one logistic fluctuation along `covariate`. */
export function slowFluctuation(y, fit, weights, covariate = fit.map(() => 1)) {
  const moved = (epsilon) => fit.map((item, i) => expit(logit(item) + epsilon * covariate[i]));
  return moved(
    slowRoot((epsilon) =>
      sum(moved(epsilon).map((item, i) => weights[i] * covariate[i] * (y[i] - item))),
    ),
  );
}

export const errorOf = (influence) =>
  Math.sqrt(sum(influence.map((item) => item * item))) / influence.length;
export const termOf = (result, term) => result.estimates.find((estimate) => estimate.term === term);
export const valuesOf = (result) => result.estimates.map(({ estimate }) => estimate);
export const comparatorOf = (result, name) =>
  result.diagnostics.comparators.find(({ estimator }) => estimator === name).estimate;
