import { bernoulli, type Design } from "../../../engine/example.js";

/** Exposure multiplies a nonlinear baseline risk by 1.5. */
export const example: Design = (rng) => {
  const { expit } = rng.math;
  const [w1, w2] = [rng.normal(), rng.normal()];
  const a = bernoulli(rng, (i) => expit(0.8 * w1[i]));
  const y = bernoulli(rng, (i) => (1 + 0.5 * a[i]) * 0.6 * expit(w1[i] + Math.abs(w2[i]) - 1));
  return {
    data: { y, a, w1, w2 },
    options: { outcome: "y", treatment: "a", covariates: ["w1", "w2"] },
    truth: 1.5,
  };
};
