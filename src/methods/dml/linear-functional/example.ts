import type { Design } from "../../../engine/example.js";
import { curved } from "../shared/example.js";

/** The response is d + d²/4, whose slope averages 1 because the dose has mean zero. */
export const example: Design = (rng) => {
  const { columns, g, options } = curved(rng);
  const d = rng.normal().map((noise, i) => 0.5 * (columns.x1[i] + columns.x3[i]) + noise);
  const y = rng.normal().map((noise, i) => d[i] + (d[i] * d[i]) / 4 + g[i] + noise);
  return {
    data: { y, d, ...columns },
    options: { ...options, functional: "derivative" },
    truth: 1,
  };
};
