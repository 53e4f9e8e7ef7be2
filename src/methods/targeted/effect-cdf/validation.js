import * as orthogon from "orthogon";
import {
  byDefault,
  errors,
  expit,
  near,
  rngFor,
  times,
} from "../../../../bench/validation/common.js";
import { givenFits, onAllRows } from "../shared/validation.js";

const POINTS = times(8, (k) => Number((-0.145 + 0.06 * k).toFixed(3)));
const SMOOTHED = [0.1676, 0.2487, 0.3178, 0.3738, 0.4338, 0.5154, 0.6296, 0.7602];

export const effectCdf = [
  {
    name: "Effects shrunk to 0.8, 2,500 rows",
    replicates: 400,
    measures: {
      ...Object.fromEntries(
        POINTS.flatMap((at) => [
          [`at ${at}, error`, near(0.015)],
          [`at ${at}, coverage`, { published: "0.946 to 0.960" }],
        ]),
      ),
      "joint coverage": {},
    },
    async run(seed) {
      const { uniform, normal } = rngFor(seed);
      const rows = times(2500, () => {
        const w = normal();
        const a = Number(uniform() < expit(0.2 + 0.2 * w));
        return {
          w,
          a,
          y: Number(uniform() < expit(a + 2.5 * a * w + w)),
          q0: expit(w),
          q1: expit(w + 0.8 * (1 + 2.5 * w)),
        };
      });
      const { points } = (
        await orthogon.effectCdf(rows, {
          ...onAllRows,
          covariates: ["w"],
          learners: { outcome: givenFits },
          at: POINTS,
        })
      ).diagnostics.cdf;
      const joint = points.every(
        (point, k) => point.jointLow <= SMOOTHED[k] && SMOOTHED[k] <= point.jointHigh,
      );
      return Object.assign(
        { "joint coverage": joint },
        ...points.map((point, k) => errors(`at ${point.at}`, point, SMOOTHED[k])),
      );
    },
  },
  byDefault("effectCdf", { n: 2000, settings: { at: 0 } }),
];
