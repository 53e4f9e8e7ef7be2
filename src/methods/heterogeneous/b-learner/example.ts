import { bernoulli, type Design } from "../../../engine/example.js";
import { covariatesOf } from "../shared/example.js";

/** By its series, which unlike the built-in function has the same bits everywhere. */
function sine(angle: number): number {
  let [total, term] = [0, angle];
  for (let k = 2; k < 40; k += 2)
    [total, term] = [total + term, (-term * angle * angle) / (k * (k + 1))];
  return total;
}

/** The design of Oprescu and others (2023). Nothing is hidden, so the bounds lie to either side of the truth. */
export const example: Design = (rng) => {
  const { x, columns, options } = covariatesOf(5, () => rng.uniform().map((draw) => 4 * draw - 2));
  const effects = x[0].map((value) => 2 + 2 * value - 4 * sine(2 * value));
  const d = bernoulli(rng, (i) => rng.math.expit(0.75 * x[0][i] + 0.5));
  const y = rng.normal().map((noise, i) => (d[i] - 0.5) * effects[i] + noise);
  return { data: { y, d, ...columns }, options, effects, truth: 2 };
};
