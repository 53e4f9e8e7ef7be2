import { bernoulli, type Design } from "../../../engine/example.js";
import { covariatesOf } from "../shared/example.js";

/** The lognormal design of Kallus and Oprescu (2023), for the mean of the top quarter. */
export const example: Design = (rng) => {
  const { exp, expit, normalCdf, normalQuantile } = rng.math;
  const { x, columns, options } = covariatesOf(10, rng.uniform);
  const d = bernoulli(rng, (i) => expit(6 * x[0][i] - 3));
  const y = rng.normal().map((noise, i) => exp(x[0][i] + d[i] * x[1][i] + 0.2 * noise));
  const factor = 4 * exp(0.02) * normalCdf(0.2 - normalQuantile(0.75));
  return {
    data: { y, d, ...columns },
    options: { ...options, statistic: "upperTail" },
    effects: x[0].map((value, i) => factor * exp(value) * (exp(x[1][i]) - 1)),
    truth: factor * (Math.E - 1) * (Math.E - 2),
  };
};
