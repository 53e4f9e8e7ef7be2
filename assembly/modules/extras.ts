// extras.wasm: the learners that the default analysis does not need.

export { halLearner, predictHal } from "../hal/hal";
export { halBasis, halRefits, halTuning } from "../hal/refits";
export { predictKernelRidge } from "../kernel/radial-basis";
export { kernelRidgeLearner } from "../kernel/ridge";
export { predictLinear } from "../linear/basis";
export { pluginLassoLearner } from "../linear/plugin-lasso";
export { quantileLearner } from "../linear/quantile";
export { rieszLearner } from "../linear/riesz";
export * from "./base";
