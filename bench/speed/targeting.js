// Times a default tmle on the 401(k) data: whole, with every fit reused, and that with no fit moved.

import { tmle } from "orthogon";
import { pension } from "./data.js";
import { fastestOf } from "./fastest.js";

const { x, y } = (await pension("net_tfa", { whole: true, extra: ["e401"] })).train;
const options = { outcome: "y", treatment: "9", covariates: [..."012345678"], workers: 1 };
const reuse = await tmle({ ...x, y }, options);
const variants = [{}, { reuse }, { reuse, tolerance: 1e9 }];
console.log(
  JSON.stringify(
    await fastestOf(variants, (changes) => tmle({ ...x, y }, { ...options, ...changes }), 7),
  ),
);
