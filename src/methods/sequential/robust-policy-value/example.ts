import { bernoulli, type Design } from "../../../engine/example.js";

/**
 * A machine's wear, which repair cuts to a fifth and use halves, before a uniform shock. Under a policy that
 * repairs half the time, value is linear in wear, and the worst shift by a ratio of 2 moves the shock's mean from 1/2 to 2/3.
 */
export const example: Design = (rng) => {
  const wear = rng.uniform().map((draw) => 2 * draw);
  const d = bernoulli(rng, (i) => 0.3 + 0.2 * wear[i]);
  const nextWear = rng.uniform().map((shock, i) => (d[i] ? 0.2 : 0.5) * wear[i] + shock);
  const [discount, kept, shock] = [0.9, 0.35, 2 / 3];
  const meanWear = (1 - discount + discount * shock) / (1 - discount * kept);
  const half = wear.map(() => 0.5);
  return {
    data: {
      y: wear.map((value, i) => 3 - value - 0.5 * d[i]),
      d,
      wear,
      nextWear,
      repair: half,
      nextRepair: half.slice(),
      start: bernoulli(rng, () => 0.2),
    },
    options: {
      outcome: "y",
      treatment: "d",
      covariates: ["wear"],
      next: ["nextWear"],
      policy: "repair",
      nextPolicy: "nextRepair",
      initialStates: "start",
      discount,
    },
    truth: 2.75 - meanWear,
  };
};
