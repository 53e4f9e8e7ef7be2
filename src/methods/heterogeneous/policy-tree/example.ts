import type { Design } from "../../../engine/example.js";
import { confounded } from "../shared/example.js";

/** A quarter gain 3, and the rest lose 1.5. The truth is the best rule's gain. */
export const example: Design = (rng) => ({
  ...confounded(rng, (x1, x2) => (x1 > 0.5 && x2 > 0.5 ? 3 : -1.5)),
  truth: 0.75,
});
