import { average, type Design } from "../../../engine/example.js";
import { effectAt, interaction } from "../shared/example.js";

export const example: Design = (rng) => ({
  ...interaction(rng),
  truth: average((u) => effectAt(rng, u), -2, 2),
});
