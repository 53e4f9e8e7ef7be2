import type { Design } from "../../../engine/example.js";
import { curved, SLOPE } from "../shared/example.js";

export const example: Design = (rng) => {
  const { columns, g, options } = curved(rng);
  const d = rng.normal().map((noise, i) => g[i] + noise);
  const y = rng.normal().map((noise, i) => SLOPE * d[i] + g[i] + noise);
  return { data: { y, d, ...columns }, options, truth: SLOPE };
};
