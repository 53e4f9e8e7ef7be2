import { average, type Design } from "../../../engine/example.js";
import { effectAt, interaction } from "../shared/example.js";

/** By symmetry, the untreated's share at u is expit(−u). */
export const example: Design = (dice) => ({
  ...interaction(dice),
  truth: average((u) => effectAt(dice, u) * dice.math.expit(-u), -2, 2) / 0.5,
});
