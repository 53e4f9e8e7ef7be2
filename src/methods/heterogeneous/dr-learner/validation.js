import { NOMINAL } from "../../../../bench/validation/common.js";
import { accuracy, average, large, withEffects } from "../shared/validation.js";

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
  withEffects("drLearner", 1000),
];
