import { average, type Design } from "../../../engine/example.js";
import { effectAt, interaction } from "../shared/example.js";

export const example: Design = (rng) => {
  const openness = (u: number) => rng.math.expit(u) * rng.math.expit(-u);
  return {
    ...interaction(rng),
    truth: average((u) => effectAt(rng, u) * openness(u), -2, 2) / average(openness, -2, 2),
  };
};
