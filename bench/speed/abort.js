// The longest wait from an abort being due to the call rejecting, for one worker and for two.

import { ate } from "orthogon";
import { friedman } from "./data.js";

const { x, y } = friedman(100_000, 20).train;
const data = { ...x, y, d: x[0].map((value, i) => Number(value + x[19][i] > 1)) };
const roles = { outcome: "y", treatment: "d", covariates: x.slice(0, 19).map((_, j) => String(j)) };

const waits = [];
for (const workers of [1, 2]) {
  let worst = 0;
  for (let due = 500; due <= 4000; due += 500) {
    const start = performance.now();
    await ate(data, { ...roles, workers, signal: AbortSignal.timeout(due) }).catch((error) => {
      if (error.name !== "TimeoutError") throw error;
    });
    worst = Math.max(worst, performance.now() - start - due);
  }
  waits.push(worst);
}
console.log(JSON.stringify(waits));
