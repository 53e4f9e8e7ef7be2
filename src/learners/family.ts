import type { FAMILIES } from "../wasm/kernels.js";

export type Family = (typeof FAMILIES)[number];
