import type { Design } from "../../../engine/example.js";
import { modified, normalMean } from "../shared/example.js";

export const example: Design = (dice) => {
  const [drawn, effectAt] = modified(dice);
  return { ...drawn, truth: normalMean(dice, effectAt) };
};
