export { InputError, type Warning } from "./base/errors.js";
export type { Data } from "./data/table.js";
export { type FitOptions, fit } from "./engine/fit.js";
export { forestWeights, outOfBag } from "./engine/forests.js";
export type { Model } from "./engine/model.js";
export type { Progress } from "./engine/options.js";
export { type PredictOptions, predict } from "./engine/predict.js";
export type { Estimate, Result } from "./engine/result.js";
export { load, save } from "./engine/saving.js";
export {
  boosting,
  elasticNet,
  forest,
  glm,
  grid,
  hal,
  isotonic,
  kernelRidge,
  lasso,
  mlp,
  ols,
  pluginLasso,
  precomputed,
  quantileRegression,
  ridge,
  stack,
} from "./learners/specs.js";
export type { CustomLearner, Learner } from "./learners/types.js";
export { type AteOptions, ate } from "./methods/dml/ate.js";
export { type AttOptions, att } from "./methods/dml/att.js";
export { summary } from "./report/summary.js";
