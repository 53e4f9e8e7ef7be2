import { combine } from "../../../base/vectors.js";
import type { Design } from "../../../engine/example.js";

/** A dose with a slope of 1, which is 1.32 without adjustment. */
export const example: Design = (rng) => {
  const covariates = ["x1", "x2", "x3", "x4", "x5"];
  const x = covariates.map(() => rng.uniform().map((draw) => 2 * draw - 1));
  const d = combine([x[0], x[1], rng.normal()], [0.6, 0.6, 1]);
  const y = combine([d, x[0], x[1], rng.normal()], [1, 1, 1, 1]).map((value) => 1 + value);
  const data = { y, d, ...Object.fromEntries(covariates.map((name, j) => [name, x[j]])) };
  return { data, options: { outcome: "y", treatment: "d", covariates }, truth: 1 };
};
