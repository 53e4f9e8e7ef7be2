// targeting.wasm: the fluctuations of targeted learning.
export {
  block,
  emitLink,
  emitMeans,
  emitNewtonFit,
  emitUniversalSteps,
} from "../targeting/fluctuation";
export * from "./base";
