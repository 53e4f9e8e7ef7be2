import * as orthogon from "orthogon";
import { effects } from "orthogon";
import { simulate } from "orthogon/simulate";
import { coverageOf, covers, meanSquare, NOMINAL } from "../../../../bench/validation/common.js";
import { smoothDesign } from "../../../../bench/validation/conditional-designs.js";

export function accuracy(method, name, design, measures, settings = {}, replicates = 100) {
  return {
    name,
    replicates,
    measures: { RMSE: {}, "pointwise coverage": {}, ...measures },
    async run(seed) {
      const { data, options } = smoothDesign(seed, design);
      const result = await orthogon[method](data, { ...options, ...settings });
      const fresh = smoothDesign(seed + 1e6, { ...design, n: 1000 });
      const found = await effects(result, fresh.data, { workers: 1 });
      return {
        RMSE: Math.sqrt(meanSquare(found.estimate, fresh.truths)),
        "pointwise coverage": found.stdError ? coverageOf(found, fresh.truths) : undefined,
      };
    },
  };
}

export function average(method, name, design, settings = {}) {
  return {
    name,
    replicates: 400,
    measures: { "coverage of the average": NOMINAL },
    async run(seed) {
      const { data, options } = smoothDesign(seed, {
        n: 1000,
        columns: 5,
        shape: "linear",
        ...design,
      });
      const { estimates } = await orthogon[method](data, { ...options, ...settings });
      return { "coverage of the average": covers(estimates[0], 1) };
    },
  };
}

export const large = (shape, rest) => ({ n: 4000, shape, ...rest });

export function ownDesign(method, settings) {
  return {
    name: "Its own design, default learners",
    replicates: 300,
    measures: { "error of the average": {}, "coverage of the average": NOMINAL },
    async run(seed) {
      const { data, options, truth } = await simulate(method, { seed });
      const { estimates } = await orthogon[method](data, {
        ...options,
        ...settings,
        effectLearner: "ols",
        seed,
        workers: 1,
      });
      return {
        "error of the average": estimates[0].estimate - truth,
        "coverage of the average": covers(estimates[0], truth),
      };
    },
  };
}
