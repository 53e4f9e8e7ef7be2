import { bernoulli, type Design } from "../../../engine/example.js";

const YEARS = 5;
const EFFECT = 0.5;

/** Firms whose lasting traits drive both treatment and outcome, and whose shocks persist from year to year. */
export const example: Design = (rng) => {
  const [traits, shocks, x] = [rng.normal(), rng.normal(), rng.normal()];
  const firm = x.map((_, i) => Math.floor(i / YEARS) + 1);
  const year = x.map((_, i) => 2020 + (i % YEARS));
  const trait = (i: number) => traits[i - (i % YEARS)];
  for (let i = 0; i < x.length; i++) if (i % YEARS > 0) shocks[i] += 0.5 * shocks[i - 1];
  const d = bernoulli(rng, (i) => rng.math.expit(trait(i) + 0.5 * x[i] + 0.3 * ((i % YEARS) - 2)));
  const y = shocks.map((shock, i) => EFFECT * d[i] + x[i] + trait(i) + 0.2 * (i % YEARS) + shock);
  return {
    data: { y, d, x, firm, year },
    options: {
      outcome: "y",
      treatment: "d",
      covariates: ["x"],
      fixedEffects: ["firm", "year"],
      cluster: "firm",
    },
    truth: EFFECT,
  };
};
