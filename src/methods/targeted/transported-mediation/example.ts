import { coins, type Design } from "../../../engine/example.js";

/** A programme raises uptake z, which raises the mediator. The outcome is missing at the target, where w is commoner. */
export const example: Design = (dice) => {
  const { expit } = dice.math;
  const uptake = (a: number, own: number) => expit(-1 + 2 * a + 0.5 * own);
  const mediator = (taken: number, own: number) => expit(-1 + 1.5 * taken + 0.5 * own);
  const risk = (value: number, taken: number, own: number) =>
    expit(-1.5 + value + taken * (1 + own));
  const site = coins(dice, () => 0.6);
  const w = coins(dice, (i) => (site[i] ? 0.4 : 0.7));
  const a = coins(dice, () => 0.5);
  const z = coins(dice, (i) => uptake(a[i], w[i]));
  const m = coins(dice, (i) => mediator(z[i], w[i]));
  const y = coins(dice, (i) => risk(m[i], z[i], w[i])).map((own, i) =>
    site[i] ? own : Number.NaN,
  );
  const over = (chance: number, of: (value: number) => number) =>
    chance * of(1) + (1 - chance) * of(0);
  const truth = over(0.7, (own) => {
    const drawn = over(uptake(0, own), (taken) => mediator(taken, own));
    const meanAt = (arm: number) =>
      over(uptake(arm, own), (taken) => over(drawn, (value) => risk(value, taken, own)));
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
