// Times a default ate on the 401(k) data: short-stacked, standard-stacked, and with every fit reused.

import { ate } from "orthogon";
import { pension } from "./data.js";
import { fastestOf } from "./fastest.js";

const { x, y } = (await pension("net_tfa", { whole: true, extra: ["e401"] })).train;
const options = { outcome: "y", treatment: "9", covariates: [..."012345678"], workers: 1 };
const reuse = await ate({ ...x, y }, options);

const variants = [{}, { stacking: "standard" }, { reuse }];
console.log(
  JSON.stringify(
    await fastestOf(variants, (changes) => ate({ ...x, y }, { ...options, ...changes }), 3),
  ),
);
