import { average, bernoulli, type Design } from "../../../engine/example.js";

/** The first distribution of Lendle (2015), chapter 3. The sum of two uniforms has a triangular density. */
export const example: Design = (rng) => {
  const { expit } = rng.math;
  const [w1, w2, w3] = [rng.uniform(), rng.uniform(), rng.uniform()];
  const a = bernoulli(rng, (i) => expit(-3 + w1[i] + w2[i] + 5 * w1[i] * w2[i]));
  const y = bernoulli(rng, (i) => expit(-3 + 2 * w1[i] + 2 * w2[i] + 0.5 * a[i]));
  const truth =
    2 *
    average(
      (total) => (1 - Math.abs(total - 1)) * (expit(2 * total - 2.5) - expit(2 * total - 3)),
      0,
      2,
    );
  return {
    data: { y, a, w1, w2, w3 },
    options: { outcome: "y", treatment: "a", covariates: ["w1", "w2", "w3"] },
    truth,
  };
};
