import { tabulate } from "../../../base/vectors.js";
import { bernoulli, type Design } from "../../../engine/example.js";

/** A trial whose effect of 1 is half direct, and half through a mediator that it raises by 0.5. */
export const example: Design = (rng) => {
  const w = rng.normal();
  const a = bernoulli(rng, () => 0.5);
  const m = rng.normal().map((noise, i) => 0.5 * a[i] + 0.5 * w[i] + noise);
  const noise = rng.normal();
  const y = tabulate(w.length, (i) => 0.5 * a[i] + m[i] + Math.abs(w[i]) + noise[i]);
  return {
    data: { y, a, m, w },
    options: { outcome: "y", treatment: "a", covariates: ["w"], mediators: ["m"] },
    truth: 0.5,
  };
};
