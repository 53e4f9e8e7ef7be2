import { combine } from "../../../base/vectors.js";
import type { Design } from "../../../engine/example.js";

/** After the first design of Bakhitov (2026). The response d + d²/4 has an average slope of 1. */
export const example: Design = ({ normal, math }) => {
  const [z, x, confounder] = [normal(), normal(), normal()];
  const d = combine([z, confounder, normal()], [0.8, 0.5, Math.sqrt(0.11)]);
  const y = d.map(
    (dose, i) => dose + (dose * dose) / 4 + math.exp(-0.5 * x[i] * x[i]) + confounder[i],
  );
  return {
    data: { y, d, z, x },
    options: { outcome: "y", treatment: "d", instrument: "z", covariates: ["x"] },
    truth: 1,
  };
};
