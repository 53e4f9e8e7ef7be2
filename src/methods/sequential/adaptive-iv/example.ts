import { bernoulli, type Design } from "../../../engine/example.js";

/** Those who would refuse do worse anyway. The chance of encouragement moves towards its best as the units go by. */
export const example: Design = (rng) => {
  const [x1, x2] = [rng.uniform(), rng.uniform()].map((values) => values.map((draw) => 2 * draw));
  const complies = bernoulli(rng, (i) => rng.math.expit(2 * x1[i]));
  const chance = x1.map((x, i) => 0.5 - 0.15 * x * Math.min(i / 1000, 1));
  const z = bernoulli(rng, (i) => chance[i]);
  const d = z.map((value, i) => value * complies[i]);
  const y = rng
    .normal()
    .map(
      (draw, i) => x1[i] + d[i] * x2[i] - 2 * (1 - complies[i]) + draw * (d[i] ? 0.5 : 0.5 + x1[i]),
    );
  return {
    data: { y, d, z, chance, x1, x2 },
    options: {
      outcome: "y",
      treatment: "d",
      instrument: "z",
      propensity: "chance",
      covariates: ["x1", "x2"],
      oneSided: true,
    },
    truth: 1,
  };
};
