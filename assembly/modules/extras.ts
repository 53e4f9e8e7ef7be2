// extras.wasm: the learners and forest queries that the default analysis does not need.

export { halLearner, predictHal } from "../hal/hal";
export { predictKernelRidge } from "../kernel/bumps";
export { kernelRidgeLearner } from "../kernel/ridge";
export { predictLinear } from "../linear/basis";
export { pluginLassoLearner } from "../linear/plugin-lasso";
export { quantileLearner } from "../linear/quantile";
export { rieszLearner } from "../linear/riesz";
export { binByEdges } from "../trees/bins";
export { emitOutOfBag, forestQuantiles, forestWeights, keptForest } from "../trees/neighbours";
export { ensemble } from "../trees/tree";
export * from "./base";
