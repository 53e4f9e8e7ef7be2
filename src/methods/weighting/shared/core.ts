import type { Instance } from "../../../wasm/instance.js";
import type { WeightingKernels } from "../../../wasm/kernels.js";

export type WeightingCore = Instance<WeightingKernels>;
