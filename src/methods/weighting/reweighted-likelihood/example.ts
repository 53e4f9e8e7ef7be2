import { bernoulli, type Design } from "../../../engine/example.js";

/** After the first design of Adusumilli, Otsu and Qiu (2023), with a treatment in place of missing outcomes. */
export const example: Design = (rng) => {
  const [z1, z2] = [0, 1].map(() => rng.uniform().map((draw) => draw - 0.5));
  const d = bernoulli(rng, (i) => rng.math.expit(z1[i] + 2 * z2[i]));
  const y = rng.normal().map((noise, i) => 5 + d[i] * (1 + z1[i]) + 2 * z1[i] + 4 * z2[i] + noise);
  return {
    data: { y, d, z1, z2 },
    options: { outcome: "y", treatment: "d", covariates: ["z1", "z2"] },
    truth: 1,
  };
};
