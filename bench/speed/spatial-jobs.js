// The methods for space and networks, on the terms of growth.js.

import { rngFor } from "../validation/common.js";
import { ON_MAP, Plume, ring, waves } from "../validation/spatial-designs.js";

const network = (nodes) => ({ ...ring(0, nodes, 3), truth: 2 });

function maps(rows) {
  const plume = new Plume(Math.round(Math.sqrt(rows / 200)), 2);
  return {
    data: plume.table(plume.observe(rngFor(0), 200)),
    options: { ...ON_MAP, time: "time", horizon: 5 },
    truth: 0.77265,
  };
}

export const IN_SPACE = [
  ["`networkBounds`, three ties for each row", "networkBounds", 3334, network],
  [
    "The same with linear learners and pooled quantiles",
    "networkBounds",
    33_334,
    network,
    { learner: "glm", distribution: "pooled" },
  ],
  ["`spatiotemporalGcomp`, linear, 200 times, 5 steps", "spatiotemporalGcomp", 80_000, maps],
  [
    "`spatialDeconfounder`",
    "spatialDeconfounder",
    2304,
    (rows) => ({ data: waves(0, Math.round(Math.sqrt(rows))), options: ON_MAP, truth: 1 }),
  ],
];
