import { tabulate } from "../../../base/vectors.js";
import { average, bernoulli, type Design } from "../../../engine/example.js";
import { exponential, followed } from "../shared/example.js";

/** Whole periods. Frailer rows are treated more often, and lost sooner. The headline is the difference in mean survival up to 10. */
export const example: Design = (rng) => {
  const { exp, expit } = rng.math;
  const [w1, w2] = [rng.uniform(), rng.uniform()];
  const d = bernoulli(rng, (i) => expit(2 * w1[i] - 1));
  const rate = (arm: number, w: number) => 0.05 * exp(1.5 * w - 0.6 * arm);
  const failures = exponential(rng).map((draw, i) => Math.ceil(draw / rate(d[i], w1[i])));
  const losses = exponential(rng).map((draw, i) => Math.ceil(draw / (0.02 + 0.06 * w1[i] * w2[i])));
  const gain = (w: number) =>
    tabulate(10, (t) => exp(-t * rate(1, w)) - exp(-t * rate(0, w))).reduce(
      (total, value) => total + value,
    );
  return {
    data: { ...followed(failures, losses), d, w1, w2 },
    options: {
      time: "time",
      event: "event",
      treatment: "d",
      covariates: ["w1", "w2"],
      horizon: 10,
    },
    truth: average(gain, 0, 1),
  };
};
