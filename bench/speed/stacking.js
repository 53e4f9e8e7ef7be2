// Times a default ate on the 401(k) data: short-stacked, standard-stacked, and with every fit reused.

import { ate } from "orthogon";
import { pension } from "./data.js";
import { fastestOf } from "./fastest.js";

const { x, y } = (await pension("net_tfa", { whole: true, extra: ["e401"] })).train;
const options = { outcome: "y", treatment: "9", covariates: [..."012345678"], workers: 1 };
const reuse = await ate({ ...x, y }, options);

const call = (changes) => ate({ ...x, y }, { ...options, ...changes });
const [short, rest] = await fastestOf([{}, { reuse }], call, 7);
const [standard] = await fastestOf([{ stacking: "standard" }], call, 2);
console.log(JSON.stringify([short, standard, rest]));
