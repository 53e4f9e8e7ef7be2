// Times the default halTmleBootstrap on its own design, on one worker and on two.

import { halTmleBootstrap } from "orthogon";
import { simulate } from "orthogon/simulate";
import { fastestOf } from "./fastest.js";

const { data, options } = await simulate("halTmleBootstrap", { n: 1000 });
console.log(
  JSON.stringify(
    await fastestOf([1, 2], (workers) => halTmleBootstrap(data, { ...options, workers }), 3),
  ),
);
