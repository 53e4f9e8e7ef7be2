import * as orthogon from "orthogon";
import { glm } from "orthogon";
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
import { oneFold } from "../shared/validation.js";

const DOSE_BOUNDS = { "β, error": near(0.015), "β, coverage": { within: [0.91, 0.99] } };

/** `draw` gives the exposure from the third covariate. The outcome's model sees only the first. */
function risk(name, { n = 1000, draw, level, modified = 0, settings }, measures) {
  return {
    name,
    replicates: 400,
    measures,
    async run(seed) {
      const rng = rngFor(seed);
      const { uniform, normal } = rng;
      const rows = times(n, () => {
        const [w1, w2, w3, w4, w5] = [
          Number(uniform() < 0.3),
          Number(uniform() < 0.65),
          2 * normal(),
          100 + 10 * normal(),
          1 + 0.3 * normal(),
        ];
        const a = draw(w3, rng);
        const logRisk =
          a * (modified * w2 - 0.1) +
          level +
          0.1 * w3 +
          0.02 * w2 * w3 -
          0.01 * w1 * w4 -
          0.02 * w5;
        return { w1, w2, w3, a, y: Number(uniform() < Math.exp(logRisk)) };
      });
      const learners = {
        outcome: glm({ family: "poisson", columns: ["w1"] }),
        treatment: glm({ columns: ["w3"] }),
      };
      const result = await orthogon.conditionalRelativeRisk(rows, {
        ...oneFold,
        covariates: ["w1", "w3"],
        learners,
        seed,
        ...settings,
      });
      const [first, second] = result.diagnostics.riskModels[0].coefficients;
      return {
        ...errors("β", first, -0.1),
        ...(second && errors("modifier", second, modified)),
        "β, SD": first.estimate,
        "initial β": Math.log(comparator(result, "initial fit")),
      };
    },
  };
}

const binary = { draw: (w, { uniform }) => Number(uniform() < expit(w)), level: -1 };
const dosed = { draw: (w, { normal }) => 1 + 0.6 * normal() + 0.1 * w, level: -0.4 };

export const conditionalRelativeRisk = [
  risk("Two arms, a wrong outcome", binary, {
    "β, error": near(0.03, "−0.009"),
    "β, SD": { within: [0.105, 0.145], spread: true, published: "0.130" },
    "β, coverage": { within: [0.92, 0.99], published: "0.944" },
    "initial β": atLeast(0.12, "0.169"),
  }),
  risk(
    "The same, binomial variance",
    { ...binary, settings: { workingVariance: "binomial" } },
    { "β, error": near(0.03), "β, coverage": { within: [0.92, 0.99] } },
  ),
  risk(
    "A modifier, 4,000 rows",
    { ...binary, n: 4000, modified: -0.2, settings: { modifiers: ["w2"] } },
    { "β, error": near(0.04), "modifier, error": near(0.04), "modifier, coverage": {} },
  ),
  risk("A dose, a wrong outcome", dosed, {
    "β, error": near(0.015, "0.001"),
    "β, coverage": { within: [0.91, 0.99], published: "0.956" },
    "initial β": atLeast(-0.02, "0.016"),
  }),
  risk("The same, by regression", { ...dosed, settings: { doseModel: "regression" } }, DOSE_BOUNDS),
  risk("The same, by bins", { ...dosed, settings: { doseModel: "bins" } }, DOSE_BOUNDS),
  byDefault("conditionalRelativeRisk"),
];
