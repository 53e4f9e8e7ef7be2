import * as orthogon from "orthogon";
import {
  atLeast,
  byDefault,
  errors,
  near,
  warningOf,
} from "../../../../bench/validation/common.js";
import { ring } from "../../../../bench/validation/spatial-designs.js";
import { between } from "../shared/validation.js";

const [RIGHT, TRIMMED] = [
  [1.5763, 2.4237],
  [0.6708, 2.377],
];

/** Each node's limit follows from its neighbours' propensities, so these are means of its trimmed means, by simulation. */
const BY_NODE = [0.6349, 2.3897];

const bounding = (
  name,
  cut,
  settings,
  [lower, upper],
  contains,
  { reach = 0.015, replicates = 300, coverage = between(0, 0.99), ofLower = coverage } = {},
) => ({
  name,
  replicates,
  measures: {
    "lower, error": near(reach),
    "upper, error": near(reach),
    "lower, coverage": ofLower,
    "upper, coverage": coverage,
    "bounds hold the truth": contains,
  },
  async run(seed) {
    const { data, options } = ring(seed, 3000, cut);
    const linear = { learner: "glm", distribution: "pooled", contrasts: { mean: [[1, 1]] } };
    const { estimates, warnings } = await orthogon.networkBounds(data, {
      ...options,
      ...linear,
      ...settings,
      seed,
      workers: 1,
    });
    return {
      ...errors("lower", estimates[1], lower),
      ...errors("upper", estimates[2], upper),
      "bounds hold the truth": estimates[1].estimate <= 2 && estimates[2].estimate >= 2,
      warning: warningOf({ warnings }, "rough-interval"),
    };
  },
});

export const networkBounds = [
  bounding(
    "The right threshold",
    3,
    { chanceRatios: { lower: 0.5, upper: 1.5 } },
    RIGHT,
    atLeast(0.99),
  ),
  bounding(
    "A wrong one, the paper's bounds",
    4,
    { chanceRatios: { lower: 22 / 42, upper: 57 / 42 } },
    [1.1303, 1.9163],
    between(0, 0.15),
  ),
  bounding(
    "A wrong one, trimming bounds",
    4,
    { chanceRatios: { lower: 22 / 42 } },
    TRIMMED,
    atLeast(0.99),
  ),
  bounding(
    "The same, default learners and forests",
    4,
    { chanceRatios: { lower: 22 / 42 }, learner: undefined, distribution: undefined },
    TRIMMED,
    atLeast(0.99),
    { reach: 0.06, replicates: 400, coverage: {} },
  ),
  bounding(
    "The same, with limits estimated for each node",
    4,
    { thresholdError: 1 / 6, learner: undefined, distribution: undefined },
    BY_NODE,
    atLeast(0.99),
    { reach: 0.06, replicates: 400, coverage: {}, ofLower: { misses: true } },
  ),
  byDefault("networkBounds"),
];
