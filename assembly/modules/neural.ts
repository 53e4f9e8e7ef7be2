// neural.wasm: the tape and its training loop.

export { emitGradient, program } from "../neural/tape";
export { networkLearner, predictNetwork } from "../neural/training";
export * from "./base";
