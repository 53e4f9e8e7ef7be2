import { bernoulli, type Design } from "../../../engine/example.js";
import { exponential, followed } from "../shared/example.js";

/** After Hou, Bradic and Xu (2019): of 20 covariates, two move the hazard and one of those the treatment. */
export const example: Design = (rng) => {
  const covariates = Array.from({ length: 20 }, (_, j) => `z${j + 1}`);
  const z = covariates.map(() => rng.uniform());
  const d = bernoulli(rng, (i) => rng.math.expit(3 * z[0][i] - 1.5));
  const failures = exponential(rng).map(
    (draw, i) => draw / (0.4 + z[0][i] + 0.3 * z[1][i] - 0.25 * d[i]),
  );
  const losses = rng.uniform().map((draw) => Math.min(8 * draw, 2.5));
  return {
    data: {
      ...followed(failures, losses),
      d,
      ...Object.fromEntries(covariates.map((name, j) => [name, z[j]])),
    },
    options: { time: "time", event: "event", treatment: "d", covariates },
    truth: -0.25,
  };
};
