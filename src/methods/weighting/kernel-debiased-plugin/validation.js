import * as orthogon from "orthogon";
import {
  byDefault,
  comparator,
  covers,
  errors,
  expit,
  mean,
  near,
  rngFor,
  times,
} from "../../../../bench/validation/common.js";
import { waves } from "../../../../bench/validation/weighting-designs.js";

const constant = {
  name: "the mean",
  fit: (_, target) => mean(target),
  predict: (level, _, { rows }) => new Float64Array(rows).fill(level),
};
const poorStart = {
  outcome: "y",
  treatment: "a",
  covariates: ["x"],
  folds: 1,
  lambda: 0.1,
  workers: 1,
  learners: { outcome: constant, treatment: orthogon.precomputed("chance") },
};
/** The squared error's mean must be under the square of `most`. */
const rootMeanSquare = (most, published) => ({
  within: [0, Number((most * most).toPrecision(4))],
  published,
});

function fromNothing(name, frequency, settings, replicates, measures) {
  return {
    name,
    replicates,
    measures,
    async run(seed) {
      const [estimate] = (
        await orthogon.kernelDebiasedPlugin(waves(seed, 300, frequency), {
          ...poorStart,
          ...settings,
          seed,
        })
      ).estimates;
      return {
        ...errors("ATE", estimate, 0.12333),
        "ATE, squared error": (estimate.estimate - 0.12333) ** 2,
      };
    },
  };
}

export const kernelDebiasedPlugin = [
  fromNothing("One period, 300 rows, from a constant fit", 50, {}, 200, {
    "ATE, error": near(0.02),
    "ATE, squared error": rootMeanSquare(0.072, 0.0035),
    "ATE, coverage": {},
  }),
  fromNothing("The same, confounded", 40, {}, 200, {
    "ATE, error": near(0.025),
    "ATE, squared error": rootMeanSquare(0.075),
    "ATE, coverage": {},
  }),
  fromNothing("The same, in joint mode", 40, { mode: "joint", lambda: 1 }, 100, {
    "ATE, error": near(0.04),
    "ATE, coverage": {},
  }),
  {
    name: "Two periods, 300 rows, from logistic fits",
    replicates: 200,
    measures: {
      "ATE, error": near(0.015),
      "ATE, squared error": rootMeanSquare(0.05, 0.00087),
      "initial fit, error": {},
    },
    async run(seed) {
      const { uniform, normal } = rngFor(seed);
      const data = times(300, () => {
        const [x, a0] = [8 * uniform(), Number(uniform() < 0.5)];
        const l = Number(3 + a0 - 0.75 * x + normal() > 0);
        const a1 = Number(expit(-3 + 0.5 * x + 0.4 * l) >= 0.3);
        return { x, a0, l, a1, y: Number(x - 3.5 - 0.3 * a0 - 0.5 * l - 0.5 * a1 + normal() >= 0) };
      });
      const options = {
        outcome: "y",
        treatment: ["a0", "a1"],
        intermediate: ["l"],
        covariates: ["x"],
        learner: "glm",
        folds: 1,
        lambda: 15,
        tolerance: 0.01,
      };
      const result = await orthogon.kernelDebiasedPlugin(data, { ...options, seed, workers: 1 });
      const error = result.estimates[0].estimate + 0.10755;
      return {
        "ATE, error": error,
        "ATE, squared error": error ** 2,
        "initial fit, error": comparator(result, "initial plug-in") + 0.10755,
      };
    },
  },
  {
    name: "One period, 300 rows, logistic fits, 50 bootstrap draws",
    replicates: 150,
    measures: {
      "ATE, coverage": { published: 0.945 },
      "risk ratio, coverage": { published: 0.975 },
      "odds ratio, coverage": { published: 0.97 },
      "interval's width": { published: 0.252 },
    },
    async run(seed) {
      const options = {
        outcome: "y",
        treatment: "a",
        covariates: ["x"],
        learner: "glm",
        draws: 50,
        seed,
        workers: 1,
      };
      const { estimates } = await orthogon.kernelDebiasedPlugin(waves(seed, 300, 50), options);
      const covered = [0.12333, 1.3081, 1.6468].map((truth, k) => [
        `${estimates[k].term}, coverage`,
        covers(estimates[k], truth),
      ]);
      return {
        ...Object.fromEntries(covered),
        "interval's width": estimates[0].confHigh - estimates[0].confLow,
      };
    },
  },
  {
    name: "Four covariates, 1,000 rows, default settings",
    replicates: 100,
    measures: {
      "ATE, error": near(0.015),
      "ATE, coverage": {},
      lambda: { median: true },
    },
    async run(seed) {
      const { uniform, normal } = rngFor(seed);
      const data = times(1000, () => {
        const [x1, x2, x3, x4] = times(4, normal);
        const a = Number(uniform() < expit(0.6 * x1 + 0.5 * x2 * x3));
        return {
          x1,
          x2,
          x3,
          x4,
          a,
          y: Number(uniform() < 0.1 + 0.1 * a + 0.7 * expit(x1 + x2 * x3 - 0.5 * x4)),
        };
      });
      const { estimates, diagnostics } = await orthogon.kernelDebiasedPlugin(data, {
        outcome: "y",
        treatment: "a",
        covariates: ["x1", "x2", "x3", "x4"],
        seed,
        workers: 1,
      });
      return { ...errors("ATE", estimates[0], 0.1), lambda: diagnostics.kernel.lambda };
    },
  },
  byDefault("kernelDebiasedPlugin"),
];
