import * as orthogon from "orthogon";
import { bestLinearProjection, calibrationTest, groupEffects, targetingCurve } from "orthogon";
import { covers, NOMINAL } from "./common.js";
import { smoothDesign } from "./conditional-designs.js";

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
