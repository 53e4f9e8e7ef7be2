// Times a default ate on the 401(k) data: short-stacked, standard-stacked, and with every fit reused.

import { ate } from "orthogon";
import { pension } from "./data.js";

const { x, y } = (await pension("net_tfa", { whole: true, extra: ["e401"] })).train;
const options = { outcome: "y", treatment: "9", covariates: [..."012345678"], workers: 1 };
const reuse = await ate({ ...x, y }, options);

const times = [Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY];
for (let round = 0; round < 3; round++) {
  for (const [k, changes] of [{}, { stacking: "standard" }, { reuse }].entries()) {
    const start = performance.now();
    await ate({ ...x, y }, { ...options, ...changes });
    times[k] = Math.min(times[k], performance.now() - start);
  }
}
console.log(JSON.stringify(times));
