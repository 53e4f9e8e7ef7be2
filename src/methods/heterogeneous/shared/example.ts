import { bernoulli, type Design, type RandomDraws } from "../../../engine/example.js";

/** Columns x1, x2 and so on. */
export function covariatesOf(count: number, draw: () => Float64Array) {
  const x = Array.from({ length: count }, draw);
  const covariates = x.map((_, j) => `x${j + 1}`);
  return {
    x,
    columns: Object.fromEntries(covariates.map((name, j) => [name, x[j]])),
    options: { outcome: "y", treatment: "d", covariates },
  };
}

/** Five uniform covariates, of which x2 and x3 confound. */
export function confounded(rng: RandomDraws, effectAt: (x1: number, x2: number) => number) {
  const { x, columns, options } = covariatesOf(5, rng.uniform);
  const effects = x[0].map((x1, i) => effectAt(x1, x[1][i]));
  const d = bernoulli(rng, (i) => rng.math.expit(2 * (x[1][i] + x[2][i] - 1)));
  const y = rng
    .normal()
    .map((noise, i) => effects[i] * d[i] + x[1][i] + 2 * x[2][i] * x[2][i] + noise);
  return { data: { y, d, ...columns }, options, effects };
}

/** The effect rises smoothly from 0 to 2 with x1. */
export const varyingEffect: Design = (rng) => ({
  ...confounded(rng, (x1) => 2 * rng.math.expit(10 * (x1 - 0.5))),
  truth: 1,
});
