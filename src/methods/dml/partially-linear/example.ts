import type { Design } from "../../../engine/example.js";
import { curved, SLOPE } from "../shared/example.js";

export const example: Design = (dice) => {
  const { columns, g, options } = curved(dice);
  const d = dice.normal().map((noise, i) => g[i] + noise);
  const y = dice.normal().map((noise, i) => SLOPE * d[i] + g[i] + noise);
  return { data: { y, d, ...columns }, options, truth: SLOPE };
};
