import type { Design } from "../../../engine/example.js";
import { modified, normalMean } from "../shared/example.js";

/** The headline is the effect where w > 0. */
export const example: Design = (rng) => {
  const [{ data, options }, effectAt] = modified(rng);
  const [high, middle] = [
    data.w.map((w) => Number(w > 0)),
    data.w.map((w) => Number(Math.abs(w) < 1)),
  ];
  const truth = normalMean(rng, (w) => effectAt(Math.abs(w)));
  return {
    data: { ...data, high, middle },
    options: { ...options, subgroups: ["high", "middle"] },
    truth,
  };
};
