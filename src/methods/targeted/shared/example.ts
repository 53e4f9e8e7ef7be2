import { average, bernoulli, type Design, type RandomDraws } from "../../../engine/example.js";

/** E f(Z) for a standard normal Z. */
export function normalMean({ math }: RandomDraws, of: (z: number) => number): number {
  return 16 * average((z) => (of(z) * math.exp(-0.5 * z * z)) / Math.sqrt(2 * Math.PI), -8, 8);
}

/** The first design for distributions in Levy (2019): one normal covariate, which both confounds and modifies. */
export function modified(rng: RandomDraws) {
  const { expit } = rng.math;
  const w = rng.normal();
  const a = bernoulli(rng, (i) => expit(0.2 + 0.2 * w[i]));
  const y = bernoulli(rng, (i) => expit(a[i] + 2.5 * a[i] * w[i] + w[i]));
  const effectAt = (value: number) => expit(1 + 3.5 * value) - expit(value);
  const drawn = { data: { y, a, w }, options: { outcome: "y", treatment: "a", covariates: ["w"] } };
  return [drawn, effectAt] as const;
}

/** A saw-toothed regression on one confounder. */
export const steppedEffect: Design = (rng) => {
  const w = rng.uniform().map((value) => 8 * value - 4);
  const a = bernoulli(rng, (i) => rng.math.expit(0.25 * w[i]));
  const y = rng
    .normal()
    .map((noise, i) => a[i] + 0.5 * w[i] + 2 * Math.abs(Math.abs(w[i]) - 2) + noise);
  return {
    data: { y, a, w },
    options: { outcome: "y", treatment: "a", covariates: ["w"] },
    truth: 1,
  };
};
