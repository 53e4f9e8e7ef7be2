import type { Design } from "../../../engine/example.js";
import { modified, normalMean } from "../shared/example.js";

export const example: Design = (rng) => {
  const [drawn, effectAt] = modified(rng);
  return { ...drawn, truth: normalMean(rng, effectAt) };
};
