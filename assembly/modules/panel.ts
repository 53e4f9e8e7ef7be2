// panel.wasm: least squares and likelihoods with absorbed fixed effects, and their variances.

export { absorption } from "../regression/absorption";
export { biasReduction } from "../regression/bias-reduction";
export {
  design,
  emitCentres,
  emitCombination,
  emitDesignQr,
  emitEffects,
} from "../regression/design";
export { addTrend, factor } from "../regression/factor";
export { emitFittedMeans, emitNewtonStep, emitWorkingWeights, irls } from "../regression/irls";
export { emitScoreProducts } from "../regression/scores";
export * from "./base";
