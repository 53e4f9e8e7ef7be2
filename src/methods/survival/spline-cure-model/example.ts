import { coins, type Design } from "../../../engine/example.js";
import { exponential } from "../shared/example.js";

/** After Wu, Chambers and Xu (2019), drawn given that each row is event-free at its entry. Nobody's event comes after time 4. */
export const example: Design = (dice) => {
  const { exp, log } = dice.math;
  const [z, entry] = [dice.normal(), dice.uniform().map((draw) => 2 * draw)];
  const d = coins(dice, () => 0.5);
  const failures = exponential(dice).map((draw, i) => {
    const left = exp(-entry[i]) - draw / (3 * exp(0.7 * z[i] - 0.5 * d[i]));
    return left > exp(-4) ? -log(left) : Number.POSITIVE_INFINITY;
  });
  const [first, second] = [dice.uniform(), dice.uniform()];
  const [opens, closes] = [Math.min, Math.max].map((choose) =>
    entry.map((own, i) => Math.min(own + (4.5 - own) * choose(first[i], second[i]), 4)),
  );
  const event = failures.map((own, i) => Number(own <= closes[i]));
  const time = failures.map((own, i) => (event[i] ? Math.min(own, opens[i]) : closes[i]));
  const by = failures.map((own, i) => (event[i] && own > opens[i] ? closes[i] : time[i]));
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
