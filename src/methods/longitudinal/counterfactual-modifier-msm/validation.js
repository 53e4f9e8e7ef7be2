import * as orthogon from "orthogon";
import { glm } from "orthogon";
import { byDefault, errors, near } from "../../../../bench/validation/common.js";
import { missingModifier } from "../../../../bench/validation/time-designs.js";

/** By exact enumeration, in the order of the estimates. */
const COEFFICIENTS = {
  A: 0.1052,
  "A·V₁": 1.4743,
  "A·V₂": 0.96,
  intercept: 0.8255,
  "V₁": 0.249,
  "V₂": -0.0457,
};

/** A period's own covariates come before earlier ones. */
const trueStaying = {
  name: "true",
  fit: () => 0,
  predict: (_, features) => Object.entries(features).find(([name]) => name.startsWith("stay"))[1],
};

const WRONG_OUTCOME = {
  covariates: ["b", "c", "x", "z", "w1c", "w2b", "stay"],
  learners: {
    outcome: glm({ columns: ["v"] }),
    observation: "glm",
    treatment: glm({ columns: ["w1", "w2", "v", "b", "c", "w1c", "w2b"] }),
    censoring: trueStaying,
  },
  followersOnly: true,
  folds: 1,
};

function modification(name, { replicates, settings, more }) {
  const measures = Object.keys(COEFFICIENTS).flatMap((key) => [
    [`${key}, error`, near(["A", "intercept"].includes(key) ? 0.06 : 0.16)],
    [`${key}, coverage`, {}],
  ]);
  return {
    name,
    replicates,
    measures: { ...Object.fromEntries(measures), ...more },
    async run(seed) {
      const { data, options } = missingModifier(seed, 2000);
      const result = await orthogon.counterfactualModifierMsm(data, {
        ...options,
        ...settings,
        seed,
        workers: 1,
      });
      return Object.assign(
        { "A, SD": result.estimates[0].estimate },
        ...Object.entries(COEFFICIENTS).map(([key, truth], k) =>
          errors(key, result.estimates[k], truth),
        ),
        ...result.diagnostics.comparators.map(({ estimator, estimate }) => ({
          [`A by ${estimator}, error`]: estimate - COEFFICIENTS.A,
        })),
      );
    },
  };
}

export const counterfactualModifierMsm = [
  modification("Wrong outcome models, 2,000 units", {
    replicates: 300,
    settings: { ...WRONG_OUTCOME, gComputation: true },
    more: {
      "A, error": near(0.06, "0.064 in size"),
      "A, coverage": { published: 0.948 },
      "intercept, error": near(0.06, "0.024 in size"),
      "intercept, coverage": { published: 0.93 },
      "A, SD": { spread: true },
      "A by g-computation, error": { within: [0.6, 2], published: "1.353 in size" },
    },
  }),
  modification("The same, by the full TMLE", {
    replicates: 300,
    settings: {
      ...WRONG_OUTCOME,
      estimator: "full",
      learners: { ...WRONG_OUTCOME.learners, modifier: "glm" },
    },
    more: { "A, SD": { spread: true } },
  }),
  modification("Default learners", {
    replicates: 150,
    more: { "A, SD": { spread: true, published: 0.202 } },
  }),
  byDefault("counterfactualModifierMsm"),
];
