// Jobs for conditional effects, on the terms of jobs.js. The figure is the error of the effects on fresh rows.

import * as orthogon from "orthogon";
import { meanSquare } from "../validation/common.js";
import { smoothDesign } from "../validation/conditional-designs.js";

function effectJob(method, title, n, columns, settings = {}) {
  const draw = (seed, size) => {
    const { data, options, truths } = smoothDesign(seed, { n: size, columns, shape: "logistic" });
    const table = Object.fromEntries(
      Object.entries(data).map(([name, item]) => [name, Float64Array.from(item)]),
    );
    return { table, options, truths, x: options.covariates.map((name) => table[name]), y: table.y };
  };
  return {
    title,
    once: n > 10_000,
    rows: () => ({ train: draw(0, n), test: draw(1, 2000) }),
    prepare:
      ({ train }) =>
      () =>
        orthogon[method](train.table, { ...train.options, ...settings }),
    finish: async (result, { test }) =>
      Math.sqrt(meanSquare((await orthogon.effects(result, test.table)).estimate, test.truths)),
  };
}

export const EFFECT_JOBS = {
  causalForest: effectJob("causalForest", "`causalForest`, 4,000 × 10", 4000, 10),
  "causalForest-large": effectJob(
    "causalForest",
    "`causalForest`, 100,000 × 20, on two workers",
    100_000,
    20,
    { workers: 2 },
  ),
  drLearner: effectJob("drLearner", "`drLearner`, 4,000 × 10", 4000, 10),
  drForest: effectJob("drForest", "`drForest`, 5,000 × 100, one modifier", 5000, 100, {
    modifiers: ["0"],
  }),
  "drForest-wide": effectJob("drForest", "`drForest`, 4,000 × 10, all modifiers", 4000, 10),
  distributionalEffects: effectJob(
    "distributionalEffects",
    "`distributionalEffects`, 4,000 × 10",
    4000,
    10,
  ),
  bLearner: effectJob("bLearner", "`bLearner`, 4,000 × 10, ten odds ratios", 4000, 10),
  policyTree: effectJob("policyTree", "`policyTree`, 4,000 × 10", 4000, 10),
  "policyTree-large": effectJob(
    "policyTree",
    "`policyTree`, 100,000 × 20, with `glm` nuisances",
    100_000,
    20,
    { learner: "glm" },
  ),
};
