import { coins, type Design } from "../../../engine/example.js";

/** A stepped wedge of 30 clusters and 5 periods, after Li (2026). Late outcomes, and those with a low surrogate, are often missing. */
export const example: Design = (dice) => {
  const w = dice.normal();
  const [clinic, period] = [w.map((_, i) => Math.floor(i / 5) % 30), w.map((_, i) => 1 + (i % 5))];
  const [start, luck] = [dice.uniform(), dice.normal()].map((draws) =>
    clinic.map((own) => draws[own]),
  );
  const a = period.map((own, i) => Number(own >= 2 + Math.floor(4 * start[i])));
  const s = dice
    .normal()
    .map((noise, i) => 0.8 * a[i] + 0.4 * w[i] + 0.1 * (period[i] + luck[i]) + 0.5 * noise);
  const seen = coins(dice, (i) => dice.math.expit(2.5 - 0.7 * period[i] + s[i]));
  const y = dice
    .normal()
    .map((noise, i) =>
      seen[i]
        ? -0.3 * a[i] + s[i] + 0.4 * w[i] + 0.15 * (period[i] + luck[i]) + 0.8 * noise
        : Number.NaN,
    );
  return {
    data: { y, a, s, w, period, clinic },
    options: {
      outcome: "y",
      treatment: "a",
      covariates: ["w"],
      surrogates: ["s"],
      time: "period",
      cluster: "clinic",
    },
    truth: 0.5,
  };
};
