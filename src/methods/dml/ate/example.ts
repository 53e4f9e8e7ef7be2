import { average, type Design } from "../../../engine/example.js";
import { effectAt, interaction } from "../shared/example.js";

export const example: Design = (dice) => ({
  ...interaction(dice),
  truth: average((u) => effectAt(dice, u), -2, 2),
});
