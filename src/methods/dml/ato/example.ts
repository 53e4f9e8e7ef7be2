import { average, type Design } from "../../../engine/example.js";
import { effectAt, interaction } from "../shared/example.js";

export const example: Design = (dice) => {
  const openness = (u: number) => dice.math.expit(u) * dice.math.expit(-u);
  return {
    ...interaction(dice),
    truth: average((u) => effectAt(dice, u) * openness(u), -2, 2) / average(openness, -2, 2),
  };
};
