import { tabulate } from "../../../base/vectors.js";
import { bernoulli, type Design } from "../../../engine/example.js";
import { covariatesOf } from "../shared/example.js";

/**
 * The design of Oprescu and Kallus (2025). Every other row is in the experiment, where compliance
 * fades as x1 falls. Whoever chooses their own treatment is confounded, which biases the effect by x1.
 */
export const example: Design = (rng) => {
  const {
    x: [x],
    columns,
    options,
  } = covariatesOf(1, rng.normal);
  const [offered, chosen] = [bernoulli(rng, () => 0.5), bernoulli(rng, () => 0.5)];
  const complies = bernoulli(rng, (i) => (i % 2) * rng.math.expit(2 * x[i]));
  const d = tabulate(x.length, (i) => (complies[i] ? offered[i] : chosen[i]));
  const hidden = rng
    .normal()
    .map((noise, i) => (complies[i] ? noise : x[i] * (d[i] - 0.5) + Math.sqrt(0.75) * noise));
  const effects = x.map((value) => 1 + 2 * value + 0.75 * value * value);
  const y = rng
    .normal()
    .map((noise, i) => 1 + x[i] + 0.5 * x[i] * x[i] + effects[i] * d[i] + hidden[i] + 0.5 * noise);
  const z = offered.map((value, i) => (i % 2 ? value : Number.NaN));
  return {
    data: { y, d, z, ...columns },
    options: { ...options, instrument: "z" },
    effects,
    truth: 1.75,
  };
};
