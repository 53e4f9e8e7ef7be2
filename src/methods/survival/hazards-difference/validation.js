import * as orthogon from "orthogon";
import {
  byDefault,
  comparator,
  errors,
  near,
  rngFor,
  times,
} from "../../../../bench/validation/common.js";
import { sparseHazards } from "../../../../bench/validation/time-designs.js";
import { entries } from "../shared/validation.js";

const HAZARD_VARIANTS = {
  score: [{ estimator: "score", folds: 1 }, 0.09, 0.05, 0.896],
  "closed form": [{ folds: 1 }, 0.09, 0.052, 0.898],
  "cross-fitted score": [{ estimator: "score" }, 0.1, 0.032, 0.894],
  "cross-fitted closed form": [{}, 0.1, 0.032, 0.932],
};
const SUPPLIED = {
  "both true": ["f", "chance"],
  "hazard wrong": ["zero", "chance"],
  "propensity wrong": ["f", "half"],
  "both wrong": ["zero", "half"],
};

export const hazardsDifference = [
  {
    name: "300 rows, 300 covariates",
    replicates: 200,
    measures: {
      ...entries(Object.entries(HAZARD_VARIANTS), ([name, [, reach, bias, coverage]]) => [
        [`${name}, error`, near(reach, bias)],
        [`${name}, coverage`, { published: coverage }],
      ]),
      SE: { within: [0.085, 0.102], published: 0.094 },
      "naive less closed form": { within: [0.025, 1], published: 0.047 },
      "naive less cross-fitted closed form": { within: [0.02, 1], published: 0.067 },
      "crude, error": {},
    },
    async run(seed) {
      const { data, options } = sparseHazards(seed, 300, 300);
      const outcome = {};
      for (const [name, [settings]] of Object.entries(HAZARD_VARIANTS)) {
        const result = await orthogon.hazardsDifference(data, {
          ...options,
          ...settings,
          seed,
          workers: 1,
        });
        const [estimate] = result.estimates;
        Object.assign(outcome, errors(name, estimate, -0.25), {
          SE: estimate.stdError,
          [`naive less ${name}`]: comparator(result, "naive lasso") - estimate.estimate,
          "crude, error": comparator(result, "crude") + 0.25,
        });
      }
      return outcome;
    },
  },
  {
    name: "Supplied nuisances, 2,000 rows",
    replicates: 600,
    measures: {
      "both true, error": near(0.01),
      "both true, coverage": { within: [0.91, 0.98] },
      "hazard wrong, error": near(0.01),
      "propensity wrong, error": near(0.01),
      "both wrong, error": { within: [0.1, 1] },
    },
    async run(seed) {
      const { data, options } = sparseHazards(seed, 2000, 10);
      const table = { ...data, zero: times(2000, () => 0), half: times(2000, () => 0.5) };
      const outcome = {};
      for (const [name, [hazard, chance]] of Object.entries(SUPPLIED)) {
        const entry = { hazard, learner: orthogon.precomputed(chance), folds: 1, workers: 1 };
        const { estimates } = await orthogon.hazardsDifference(table, { ...options, ...entry });
        Object.assign(outcome, errors(name, estimates[0], -0.25));
      }
      return outcome;
    },
  },
  {
    name: "Censoring that depends on the arm, supplied, 1,000 rows",
    replicates: 300,
    measures: { "score, error": near(0.015), "score, coverage": { within: [0.91, 0.98] } },
    async run(seed) {
      const { data, options } = sparseHazards(seed, 1000, 10);
      // Two squared normals add up to an exponential time of mean 2, at which a treated row leaves.
      const { data: other } = sparseHazards(seed + 1e6, 1000, 10);
      const losses = data.d.map((d, i) =>
        d ? other.z3[i] ** 2 + other.z4[i] ** 2 : Number.POSITIVE_INFINITY,
      );
      const table = {
        ...data,
        time: data.time.map((item, i) => Math.min(item, losses[i])),
        event: data.event.map((item, i) => item * Number(data.time[i] <= losses[i])),
      };
      const { estimates } = await orthogon.hazardsDifference(table, {
        ...options,
        hazard: "f",
        learner: orthogon.precomputed("chance"),
        folds: 1,
        estimator: "score",
        uncensored: (time, row) => (data.d[row] ? Math.exp(-time / 2) : 1),
      });
      return errors("score", estimates[0], -0.25);
    },
  },
  {
    name: "150 clusters that share a treatment and a frailty, with weights",
    replicates: 400,
    measures: { "effect, error": {}, "effect, coverage": {} },
    async run(seed) {
      const { uniform } = rngFor(seed);
      // An additive frailty leaves the hazards difference as it is.
      const rows = times(150, (id) => {
        const [frailty, d] = [uniform(), Number(uniform() < 0.5)];
        return times(8, () => {
          const [x, w] = [uniform(), 0.5 + 2 * uniform()];
          const time = -Math.log(uniform()) / (0.2 + 2 * frailty + 0.5 * x + 0.5 * d);
          return { id, d, x, w, time: Math.min(time, 1), event: Number(time < 1) };
        });
      }).flat();
      const roles = { time: "time", event: "event", treatment: "d", covariates: ["x"] };
      const options = { ...roles, cluster: "id", weights: "w", seed, workers: 1 };
      return errors("effect", (await orthogon.hazardsDifference(rows, options)).estimates[0], 0.5);
    },
  },
  byDefault("hazardsDifference"),
];
