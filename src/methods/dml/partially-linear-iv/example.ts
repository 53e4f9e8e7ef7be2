import type { Design } from "../../../engine/example.js";
import { instrumented } from "../shared/example.js";

export const example: Design = (rng) => instrumented(rng, (z) => 0.8 * z);
