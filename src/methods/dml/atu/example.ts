import { average, type Design } from "../../../engine/example.js";
import { effectAt, interaction } from "../shared/example.js";

/** By symmetry, the untreated's share at u is expit(−u). */
export const example: Design = (rng) => ({
  ...interaction(rng),
  truth: average((u) => effectAt(rng, u) * rng.math.expit(-u), -2, 2) / 0.5,
});
