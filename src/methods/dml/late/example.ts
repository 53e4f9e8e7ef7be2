import type { Design } from "../../../engine/example.js";
import { curved } from "../shared/example.js";

/** A sixth always take treatment and gain 2, a sixth never do, and the rest comply and gain 1. */
export const example: Design = (rng) => {
  const { columns, g, options } = curved(rng);
  const z = rng.uniform().map((draw, i) => Number(draw < rng.math.expit(0.7 * g[i])));
  const keenness = rng.uniform();
  const d = keenness.map((value, i) => Number(value > (z[i] ? 1 / 6 : 5 / 6)));
  const gain = (i: number) => (keenness[i] > 5 / 6 ? 2 : 1);
  const y = rng.normal().map((noise, i) => gain(i) * d[i] + g[i] + keenness[i] + noise);
  return { data: { y, d, z, ...columns }, options: { ...options, instrument: "z" }, truth: 1 };
};
