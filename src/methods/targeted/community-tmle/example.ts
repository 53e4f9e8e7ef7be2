import { mean } from "../../../base/vectors.js";
import type { Design } from "../../../engine/example.js";

/** Villages of ten, whose treatment and outcomes both follow their members' mean w. */
export const example: Design = (rng) => {
  const village = rng.uniform().map((_, i) => Math.floor(i / 10));
  const shared = (draws: Float64Array) => village.map((value) => draws[value]);
  const [level, luck, draw] = [rng.normal(), rng.normal(), rng.uniform()].map(shared);
  const w = rng.normal().map((noise, i) => 0.5 * level[i] + noise);
  const context = village.map((value) => mean(w.subarray(10 * value, 10 * value + 10)));
  const a = context.map((value, i) => Number(draw[i] < rng.math.expit(value)));
  const y = rng.normal().map((noise, i) => 0.5 * a[i] + w[i] + context[i] + 0.3 * luck[i] + noise);
  return {
    data: { y, a, w, village },
    options: { outcome: "y", treatment: "a", covariates: ["w"], cluster: "village" },
    truth: 0.5,
  };
};
