import { bernoulli, type Design } from "../../../engine/example.js";
import { exponential } from "../shared/example.js";

/** After Wu, Chambers and Xu (2019), drawn given that each row is event-free at its entry. Nobody's event comes after time 4. */
export const example: Design = (rng) => {
  const { exp, log } = rng.math;
  const [z, entry] = [rng.normal(), rng.uniform().map((draw) => 2 * draw)];
  const d = bernoulli(rng, () => 0.5);
  const failures = exponential(rng).map((draw, i) => {
    const left = exp(-entry[i]) - draw / (3 * exp(0.7 * z[i] - 0.5 * d[i]));
    return left > exp(-4) ? -log(left) : Number.POSITIVE_INFINITY;
  });
  const [first, second] = [rng.uniform(), rng.uniform()];
  const [opens, closes] = [Math.min, Math.max].map((choose) =>
    entry.map((value, i) => Math.min(value + (4.5 - value) * choose(first[i], second[i]), 4)),
  );
  const event = failures.map((failure, i) => Number(failure <= closes[i]));
  const time = failures.map((failure, i) => (event[i] ? Math.min(failure, opens[i]) : closes[i]));
  const by = failures.map((failure, i) => (event[i] && failure > opens[i] ? closes[i] : time[i]));
  return {
    data: { entry, time, event, by, d, z },
    options: {
      time: "time",
      event: "event",
      entry: "entry",
      eventBy: "by",
      horizon: 4,
      treatment: "d",
      covariates: ["z"],
    },
    truth: exp(-0.5),
  };
};
