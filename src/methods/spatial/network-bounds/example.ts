import { sequence } from "../../../base/vectors.js";
import { bernoulli, type Design } from "../../../engine/example.js";

/** A ring, with three ties on each side of a node. Treatment adds 1, and so do three or more treated neighbours. */
export const example: Design = (rng) => {
  const x = rng.uniform().map((draw) => 2 * draw - 1);
  const n = x.length;
  const d = bernoulli(rng, (i) => rng.math.expit(x[i]));
  const treatedAround = (i: number) =>
    [-3, -2, -1, 1, 2, 3].reduce((count, step) => count + d[(i + step + 3 * n) % n], 0);
  const y = rng.normal().map((draw, i) => d[i] + Number(treatedAround(i) >= 3) + x[i] + draw);
  const from = Array.from({ length: 3 * n }, (_, k) => Math.floor(k / 3));
  return {
    data: { id: Float64Array.from(sequence(n)), y, d, x },
    options: {
      outcome: "y",
      treatment: "d",
      covariates: ["x"],
      id: "id",
      edges: { from, to: from.map((value, k) => (value + 1 + (k % 3)) % n) },
    },
    truth: 2,
  };
};
