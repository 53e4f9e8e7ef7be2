import { bernoulli, type Design } from "../../../engine/example.js";

/** A programme raises uptake z, which raises the mediator. The outcome is missing at the target, where w is commoner. */
export const example: Design = (rng) => {
  const { expit } = rng.math;
  const uptake = (a: number, value: number) => expit(-1 + 2 * a + 0.5 * value);
  const mediator = (taken: number, value: number) => expit(-1 + 1.5 * taken + 0.5 * value);
  const risk = (value: number, taken: number, entry: number) =>
    expit(-1.5 + value + taken * (1 + entry));
  const site = bernoulli(rng, () => 0.6);
  const w = bernoulli(rng, (i) => (site[i] ? 0.4 : 0.7));
  const a = bernoulli(rng, () => 0.5);
  const z = bernoulli(rng, (i) => uptake(a[i], w[i]));
  const m = bernoulli(rng, (i) => mediator(z[i], w[i]));
  const y = bernoulli(rng, (i) => risk(m[i], z[i], w[i])).map((value, i) =>
    site[i] ? value : Number.NaN,
  );
  const over = (chance: number, of: (value: number) => number) =>
    chance * of(1) + (1 - chance) * of(0);
  const truth = over(0.7, (entry) => {
    const drawn = over(uptake(0, entry), (taken) => mediator(taken, entry));
    const meanAt = (arm: number) =>
      over(uptake(arm, entry), (taken) => over(drawn, (value) => risk(value, taken, entry)));
    return meanAt(1) - meanAt(0);
  });
  return {
    data: { y, a, site, z, m, w },
    options: {
      outcome: "y",
      treatment: "a",
      covariates: ["w"],
      site: "site",
      intermediate: "z",
      mediator: "m",
    },
    truth,
  };
};
