import * as orthogon from "orthogon";
import { simulate } from "orthogon/simulate";
import { coverageOf, covers, mean, meanSquare, NOMINAL } from "./common.js";
import { smoothDesign } from "./conditional-designs.js";

const { bestLinearProjection, calibrationTest, effects, groupEffects, targetingCurve } = orthogon;

function accuracy(method, name, design, measures, settings = {}, replicates = 100) {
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

function average(method, name, design, settings = {}) {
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

const AS_GRF = {
  RMSE: { within: [0, 0.12], published: "0.12" },
  "pointwise coverage": { within: [0.92, 1], published: "0.92" },
};
const large = (shape, rest) => ({ n: 4000, shape, ...rest });

export const causalForest = [
  accuracy("causalForest", "Logistic effect", large("logistic"), AS_GRF),
  accuracy("causalForest", "Linear effect", large("linear"), {}),
  accuracy("causalForest", "Two-way effect", large("two-way"), {}, {}, 40),
  accuracy(
    "causalForest",
    "Logistic effect of a dose",
    large("logistic", { isDose: true }),
    {},
    {},
    40,
  ),
  accuracy(
    "causalForest",
    "Logistic effect, clusters of 20",
    large("logistic", { clusterSize: 20 }),
    {},
    {},
    40,
  ),
  average("causalForest", "Two arms", {}, { trees: 300 }),
  average("causalForest", "A dose", { isDose: true }, { trees: 300 }),
  average("causalForest", "Clusters of 10", { clusterSize: 10 }, { trees: 300 }),
];

const noInterval = (scenario) => ({ ...scenario, measures: { RMSE: {} } });

export const drLearner = [
  accuracy("drLearner", "Logistic effect", large("logistic"), {}, {}, 40),
  accuracy("drLearner", "The same, R-loss", large("logistic"), {}, { loss: "r" }, 40),
  noInterval(
    accuracy(
      "drLearner",
      "The same, `stack`",
      large("logistic"),
      {},
      { effectLearner: "stack" },
      40,
    ),
  ),
  accuracy(
    "drLearner",
    "Linear effect, `ols`",
    { n: 1000, shape: "linear" },
    { "pointwise coverage": NOMINAL },
    { effectLearner: "ols" },
    200,
  ),
  average("drLearner", "Two arms", {}, { effectLearner: "ols" }),
];

const RARE = { within: [0, 0.08] };

function noHeterogeneity(method, name, design = {}, settings = {}) {
  return {
    name,
    replicates: 600,
    measures: {
      "calibration test rejects": RARE,
      "RATE rejects": RARE,
      "Qini rejects": RARE,
      "groups differ": RARE,
    },
    async run(seed) {
      const { data, options } = smoothDesign(seed, {
        n: 1000,
        columns: 5,
        shape: "constant",
        ...design,
      });
      const result = await orthogon[method](data, { ...options, ...settings });
      const [rate, qini] = targetingCurve(result).estimates;
      return {
        "calibration test rejects": calibrationTest(result).pValue < 0.05,
        "RATE rejects": rate.pValue < 0.05,
        "Qini rejects": qini.pValue < 0.05,
        "groups differ": groupEffects(result).test.pValue < 0.05,
      };
    },
  };
}

/** The effect is 2x, so its mean is 0.5 where x ≤ 0.5 and 1.5 elsewhere. */
const linearEffect = {
  name: "A linear effect",
  replicates: 400,
  measures: {
    "projection, joint coverage": NOMINAL,
    "groups, joint coverage": NOMINAL,
    "RATE by the true order, coverage": NOMINAL,
    "calibration test rejects": {},
    "RATE rejects": {},
  },
  async run(seed) {
    const { data, options } = smoothDesign(seed, { n: 1000, columns: 5, shape: "linear" });
    const result = await orthogon.causalForest(data, { ...options, trees: 100 });
    const all = ({ estimates }, truths) =>
      estimates.every(
        ({ jointLow, jointHigh }, j) => jointLow <= truths[j] && truths[j] <= jointHigh,
      );
    return {
      "projection, joint coverage": all(bestLinearProjection(result), [0, 2, 0, 0, 0, 0]),
      "groups, joint coverage": all(
        groupEffects(result, { by: data[0].map((x) => x > 0.5) }),
        [0.5, 1.5],
      ),
      "RATE by the true order, coverage": covers(
        targetingCurve(result, { priority: "0" }).estimates[0],
        0.5,
      ),
      "calibration test rejects": calibrationTest(result).pValue < 0.05,
      "RATE rejects": targetingCurve(result).estimates[0].pValue < 0.05,
    };
  },
};

export const decisions = [
  noHeterogeneity("causalForest", "No heterogeneity, `causalForest`", {}, { trees: 100 }),
  noHeterogeneity("causalForest", "The same, clusters of 10", { clusterSize: 10 }, { trees: 100 }),
  noHeterogeneity("drLearner", "The same, `drLearner` by `ols`", {}, { effectLearner: "ols" }),
  noHeterogeneity("drForest", "The same, `drForest`", {}, { modifiers: ["0"] }),
  linearEffect,
];

export const policyTree = [
  {
    name: "Its own design",
    replicates: 400,
    measures: { "coverage of the rule's value": NOMINAL, regret: { within: [0, 0.075] } },
    async run(seed) {
      const { data, options, truth } = await simulate("policyTree", { seed });
      const result = await orthogon.policyTree(data, { ...options, seed, workers: 1 });
      const fresh = await simulate("policyTree", { n: 100_000, seed: seed + 1e6 });
      const { decision } = await effects(result, fresh.data);
      const value = mean(decision.map((own, i) => (own === "treat" ? fresh.effects[i] : 0)));
      return {
        "coverage of the rule's value": covers(result.estimates[0], value),
        regret: truth - value,
      };
    },
  },
];
