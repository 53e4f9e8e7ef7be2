import type { Design } from "../../../engine/example.js";
import { modified, normalMean } from "../shared/example.js";

export const example: Design = (rng) => {
  const [drawn, effectAt] = modified(rng);
  const centre = normalMean(rng, effectAt);
  return {
    ...drawn,
    truth: normalMean(rng, (w) => (effectAt(w) - centre) * (effectAt(w) - centre)),
  };
};
