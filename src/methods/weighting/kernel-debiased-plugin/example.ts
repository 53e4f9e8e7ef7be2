import { average, bernoulli, type Design } from "../../../engine/example.js";

/** After the first design of Cho and others (2024): one covariate, with a bump that moves both treatment and outcome. */
export const example: Design = (rng) => {
  const bump = (x: number) => rng.math.exp(-30 * (x - 0.5) * (x - 0.5));
  const effectAt = (x: number) => (x - 0.3) * (x - 0.3);
  const x = rng.uniform();
  const a = bernoulli(rng, (i) => 0.25 + 0.5 * bump(x[i]));
  const y = bernoulli(rng, (i) => 0.2 + a[i] * effectAt(x[i]) + 0.5 * bump(x[i]));
  return {
    data: { y, a, x },
    options: { outcome: "y", treatment: "a", covariates: ["x"] },
    truth: average(effectAt, 0, 1),
  };
};
