import * as orthogon from "orthogon";
import { byDefault, comparator, errors, near } from "../../../../bench/validation/common.js";
import { ARM_MEANS, FOUR, noise, onAllRows } from "../shared/validation.js";

export const tmle = [
  {
    name: "Arm means for the outcome, a right propensity",
    replicates: 1000,
    measures: {
      ...Object.fromEntries(
        [
          ["ATE", 0.005],
          ["ATT", 0.005],
          ["log risk ratio", 0.015],
          ["log odds ratio", 0.025],
        ].flatMap(([term, reach]) => [
          [`${term}, error`, near(reach)],
          [`${term}, coverage`, { within: [0.925, 0.985] }],
        ]),
      ),
      "plug-in's error": { within: [-0.1, -0.07] },
    },
    async run(seed) {
      const result = await orthogon.tmle(noise(seed, 1000), {
        ...onAllRows,
        covariates: FOUR,
        learners: { outcome: ARM_MEANS },
        estimands: ["ATE", "ATT", "ratio", "oddsRatio"],
      });
      const truths = [-0.1716, -0.2058, 0.6726, 0.4944];
      const each = result.estimates.map((estimate, k) =>
        errors(estimate.scale ? `log ${estimate.term}` : estimate.term, estimate, truths[k]),
      );
      return Object.assign(
        { "plug-in's error": comparator(result, "plug-in") - truths[0] },
        ...each,
      );
    },
  },
  {
    name: "Cross-fitted forests",
    replicates: 100,
    measures: { "ATE, error": near(0.015), "ATE, coverage": {} },
    async run(seed) {
      const options = {
        ...onAllRows,
        covariates: FOUR,
        learner: "forest",
        folds: 5,
        estimands: ["ATE"],
        seed,
      };
      return errors("ATE", (await orthogon.tmle(noise(seed, 1000), options)).estimates[0], -0.1716);
    },
  },
  byDefault("tmle"),
];
