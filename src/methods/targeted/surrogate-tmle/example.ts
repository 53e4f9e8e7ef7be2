import { bernoulli, type Design } from "../../../engine/example.js";

/** A stepped wedge of 30 clusters and 5 periods, after Li (2026). Late outcomes, and those with a low surrogate, are often missing. */
export const example: Design = (rng) => {
  const w = rng.normal();
  const [clinic, period] = [w.map((_, i) => Math.floor(i / 5) % 30), w.map((_, i) => 1 + (i % 5))];
  const [start, luck] = [rng.uniform(), rng.normal()].map((draws) =>
    clinic.map((value) => draws[value]),
  );
  const a = period.map((value, i) => Number(value >= 2 + Math.floor(4 * start[i])));
  const s = rng
    .normal()
    .map((noise, i) => 0.8 * a[i] + 0.4 * w[i] + 0.1 * (period[i] + luck[i]) + 0.5 * noise);
  const seen = bernoulli(rng, (i) => rng.math.expit(2.5 - 0.7 * period[i] + s[i]));
  const y = rng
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
