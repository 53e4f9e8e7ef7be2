import { bernoulli, type Design } from "../../../engine/example.js";

/** Confounding that linear models can follow. The batches are small, so that a small sample has many. */
export const example: Design = (rng) => {
  const [x1, x2, x3] = [rng.normal(), rng.normal(), rng.normal()];
  const d = bernoulli(rng, (i) => rng.math.expit(0.5 * x1[i] - 0.5 * x2[i]));
  const y = rng.normal().map((draw, i) => d[i] + x1[i] + 0.5 * x3[i] + draw);
  const burnIn = Math.min(Math.floor(y.length / 4), 10_000);
  return {
    data: { y, d, x1, x2, x3 },
    options: {
      outcome: "y",
      treatment: "d",
      covariates: ["x1", "x2", "x3"],
      burnIn,
      batchSize: Math.max(Math.floor(burnIn / 100), 20),
    },
    truth: 1,
  };
};
