import * as orthogon from "orthogon";
import { glm, precomputed } from "orthogon";
import {
  atLeast,
  byDefault,
  comparator,
  errors,
  expit,
  near,
  rngFor,
  times,
} from "../../../../bench/validation/common.js";
import { ARM_MEANS, onAllRows } from "../shared/validation.js";

/** `learn` gives the learners, from the rows. */
function balancing(name, learn, measures) {
  return {
    name,
    replicates: 400,
    measures,
    async run(seed) {
      const { uniform } = rngFor(seed);
      const rows = times(1000, () => {
        const [w1, w2, w3] = times(3, uniform);
        const a = Number(uniform() < expit(-3 + w1 + w2 + 5 * w1 * w2));
        return {
          w1,
          w2,
          w3,
          both: w1 * w2,
          a,
          y: Number(uniform() < expit(-3 + 2 * w1 + 2 * w2 + 0.5 * a)),
        };
      });
      const options = {
        ...onAllRows,
        covariates: ["w1", "w2", "w3", "both"],
        trim: 0.025,
        learners: await learn(rows),
      };
      const result = await orthogon.balancingScoreTmle(rows, { ...options, pieces: 5 });
      const matched = await orthogon.balancingScoreTmle(rows, {
        ...options,
        adjuster: "neighbour",
      });
      const tuned = await orthogon.balancingScoreTmle(rows, { ...options, seed });
      return {
        ...errors("spline", result.estimates[0], 0.0985),
        ...errors("neighbour", matched.estimates[0], 0.0985),
        ...errors("tuned spline", tuned.estimates[0], 0.0985),
        "ordinary TMLE's error": comparator(result, "ordinary TMLE") - 0.0985,
        "weighting's error": comparator(result, "weighting") - 0.0985,
      };
    },
  };
}

async function distorted(rows) {
  const model = await orthogon.fit("glm", rows, {
    target: "a",
    features: ["w1", "w2", "both"],
    workers: 1,
  });
  for (const [i, g] of (await orthogon.predict(model, rows)).entries())
    rows[i].g = 0.5 - Math.sin(Math.asin(1 - 2 * g) / 3);
  return { outcome: ARM_MEANS, treatment: precomputed("g") };
}

export const balancingScoreTmle = [
  balancing("Arm means, a distorted propensity", distorted, {
    "spline, error": near(0.013, "0.0037"),
    "spline, coverage": atLeast(0.91),
    "tuned spline, error": near(0.013),
    "tuned spline, coverage": atLeast(0.91),
    "neighbour, error": near(0.013, "0.0026"),
    "neighbour, coverage": {},
    "ordinary TMLE's error": atLeast(0.045),
  }),
  balancing(
    "Arm means, no interaction in the propensity",
    () => ({ outcome: ARM_MEANS, treatment: glm({ columns: ["w1", "w2", "w3"] }) }),
    {
      "spline, error": near(0.012, "−0.0042"),
      "spline, coverage": {},
      "weighting's error": { published: "0.0357" },
    },
  ),
  balancing(
    "A right outcome, one covariate in the propensity",
    () => ({ outcome: glm({ columns: ["w1", "w2"] }), treatment: glm({ columns: ["w1"] }) }),
    {
      "spline, error": near(0.012, "0.0014"),
      "spline, coverage": {},
      "weighting's error": { published: "0.1035" },
    },
  ),
  byDefault("balancingScoreTmle"),
];
