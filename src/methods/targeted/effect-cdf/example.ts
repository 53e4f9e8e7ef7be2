import type { Design } from "../../../engine/example.js";
import { modified, normalMean } from "../shared/example.js";

/** The truth is the share at or under 0, smoothed by the biweight kernel. */
export const example: Design = (rng) => {
  const [{ data, options }, effectAt] = modified(rng);
  const bandwidth = 0.2;
  const above = (u: number) => 0.5 - (15 / 16) * u * (1 - u * u * (2 / 3 - (u * u) / 5));
  const truth = normalMean(rng, (w) => above(Math.min(Math.max(effectAt(w) / bandwidth, -1), 1)));
  return { data, options: { ...options, bandwidth }, truth };
};
