import { bernoulli, type Design } from "../../../engine/example.js";
import { covariatesOf } from "../shared/example.js";

/** Setup 2 of table 2 in Chen, Duan, Chernozhukov and Syrgkanis (2024), with 20 controls of which three matter. */
export const example: Design = (rng) => {
  const { x, columns, options } = covariatesOf(20, rng.normal);
  const m = rng.uniform();
  const effects = m.map((value) =>
    value <= 0.3 ? value + 2 : value <= 0.6 ? 6 * value + 0.5 : 5.9 - 3 * value,
  );
  const d = bernoulli(
    rng,
    (i) => 0.1 + 0.3 * Number(x[0][i] + x[1][i] + x[2][i] > 0) + 0.4 * Number(m[i] > 0.5),
  );
  const y = rng
    .uniform()
    .map(
      (draw, i) => effects[i] * d[i] + 0.8 * x[0][i] - 0.5 * x[1][i] + 0.6 * x[2][i] + 2 * draw - 1,
    );
  return {
    data: { y, d, m, ...columns },
    options: { ...options, modifiers: ["m"] },
    effects,
    truth: 3.005,
  };
};
