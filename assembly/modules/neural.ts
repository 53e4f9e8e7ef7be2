// neural.wasm: the tape and its training loop.

export { applyNetwork, batchLoader, trainingSchedule, trainNetwork } from "../neural/batches";
export { densityRatioLearner } from "../neural/density-ratio";
export { emitGradient, program } from "../neural/tape";
export { networkLearner, predictNetwork } from "../neural/training";
export * from "./base";
