import { tabulate } from "../../../base/vectors.js";
import type { Design } from "../../../engine/example.js";

/**
 * Treatment adds 1 to the next outcome, and half its mean over the four neighbours. It also lowers the confounder by 1,
 * which lowers the outcome a step later. So two steps of treating everywhere add 1.5 + 0.5 × 1.5 − 1. Rows short of a whole map are left out.
 */
export const example: Design = (rng) => {
  const [shocks, draws, noise] = [rng.normal(), rng.uniform(), rng.normal()];
  const height = Math.max(4, Math.floor(Math.sqrt(shocks.length / 200)));
  const [width, cells] = [height + 1, height * (height + 1)];
  const n = shocks.length - (shocks.length % cells);
  const [x, d, y] = [0, 1, 2].map(() => new Float64Array(n));
  const [east, north] = [
    tabulate(n, (i) => i % width),
    tabulate(n, (i) => Math.floor((i % cells) / width)),
  ];
  for (let i = 0; i < n; i++) {
    const before = i - cells;
    const around = [
      east[i] > 0 ? -1 : 0,
      east[i] < width - 1 ? 1 : 0,
      north[i] > 0 ? -width : 0,
      north[i] < height - 1 ? width : 0,
    ];
    x[i] = shocks[i] + (before < 0 ? 0 : 0.5 + 0.5 * x[before] - d[before]);
    y[i] =
      noise[i] +
      (before < 0
        ? 0
        : d[before] +
          around.reduce((total, step) => total + d[before + step], 0) / 8 +
          x[before] +
          0.5 * y[before]);
    d[i] = Number(draws[i] < rng.math.expit(x[i]));
  }
  return {
    data: { east, north, time: tabulate(n, (i) => Math.floor(i / cells)), y, d, x },
    options: {
      outcome: "y",
      treatment: "d",
      covariates: ["x"],
      coordinates: ["east", "north"],
      time: "time",
      horizon: 2,
      history: 1,
    },
    truth: 1.25,
  };
};
