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
import { ARM_MEANS, onAllRows } from "../shared/validation.js";

function direct(name, learners, measures) {
  return {
    name,
    replicates: 500,
    measures,
    async run(seed) {
      const { uniform, normal } = rngFor(seed);
      const rows = times(1000, () => {
        const [w1, w2] = [Number(uniform() < 0.3), normal()];
        const z = Math.abs(3 * w2) + normal();
        const a = Number(uniform() < expit(-2.5 + 3 * w1 + 0.2 * z));
        return { w1, w2, z, a, y: Number(uniform() < expit(1.4 * a - 2.5 * z + w1)) };
      });
      const result = await orthogon.directEffectUntreated(rows, {
        ...onAllRows,
        covariates: ["w1", "w2"],
        mediators: ["z"],
        trim: 0.001,
        learners,
      });
      return {
        ...errors("direct effect", result.estimates[0], 0.0871),
        SD: result.estimates[0].estimate,
        "plug-in's error": comparator(result, "plug-in") - 0.0871,
        "weighting's error": comparator(result, "weighting") - 0.0871,
      };
    },
  };
}

export const directEffectUntreated = [
  direct("Both models right", undefined, {
    "direct effect, error": near(0.01, "0.002"),
    "direct effect, coverage": {},
    SD: { within: [0.028, 0.037], spread: true },
  }),
  direct(
    "A wrong outcome",
    { outcome: ARM_MEANS },
    {
      "direct effect, error": near(0.01, "−0.001"),
      "direct effect, coverage": {},
      "plug-in's error": { within: [-1, -0.018], published: "−0.023" },
    },
  ),
  direct(
    "A wrong propensity",
    { treatment: glm({ columns: ["z"] }) },
    {
      "direct effect, error": near(0.01, "0.002"),
      "direct effect, coverage": {},
      "weighting's error": atLeast(0.035, "0.045"),
    },
  ),
  byDefault("directEffectUntreated"),
];
