import type { Design } from "../../../engine/example.js";
import { instrumented } from "../shared/example.js";

/** The first stage is V-shaped, so the instrument is all but useless in a linear model. */
export const example: Design = (rng) => instrumented(rng, (z) => 1.5 * Math.abs(z));
