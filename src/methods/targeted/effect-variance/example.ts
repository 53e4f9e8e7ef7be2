import type { Design } from "../../../engine/example.js";
import { modified, normalMean } from "../shared/example.js";

export const example: Design = (dice) => {
  const [drawn, effectAt] = modified(dice);
  const centre = normalMean(dice, effectAt);
  return {
    ...drawn,
    truth: normalMean(dice, (w) => (effectAt(w) - centre) * (effectAt(w) - centre)),
  };
};
