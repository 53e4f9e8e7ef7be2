import { BIAS_AWARE } from "../../../../bench/validation/common.js";
import { accuracy, average, large, withEffects } from "../shared/validation.js";

const AS_GRF = {
  RMSE: { within: [0, 0.12], published: "0.12" },
  "pointwise coverage": { within: [0.92, 1], published: "0.92", ...BIAS_AWARE },
};

export const causalForest = [
  accuracy("causalForest", "Logistic effect", large("logistic"), AS_GRF),
  accuracy("causalForest", "Linear effect", large("linear"), {}, {}, 40),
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
  accuracy(
    "causalForest",
    "Two-way effect, 1,000 rows",
    { n: 1000, shape: "two-way" },
    {},
    {},
    400,
  ),
  withEffects("causalForest", 1000),
];
