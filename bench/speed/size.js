// The default ate on that many rows of 20 covariates: size.js ROWS [WORKERS]

import { ate } from "orthogon";
import { expit, rngFor } from "../validation/common.js";
import { peakMegabytes } from "./memory.js";

const [rows, workers] = process.argv.slice(2).map(Number);
const { normal, uniform } = rngFor(0);
const x = Array.from({ length: 20 }, () => Float64Array.from({ length: rows }, normal));
const d = x[0].map((value, i) => Number(uniform() < expit(0.5 * value + 0.5 * Math.tanh(x[1][i]))));
const y = d.map(
  (value, i) => value + x[0][i] + Math.abs(x[1][i]) + 0.5 * x[2][i] * x[3][i] + normal(),
);
const start = performance.now();
const { estimates } = await ate(
  { ...x, d, y },
  { outcome: "y", treatment: "d", covariates: Object.keys(x), workers },
);
const figure = (estimates[0].estimate - 1) / estimates[0].stdError;
console.log(
  JSON.stringify({ milliseconds: performance.now() - start, megabytes: peakMegabytes(), figure }),
);
