import * as orthogon from "orthogon";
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
import { roles, waves } from "../shared/validation.js";

const VARIANTS = ["undersmoothed", "undersmoothed and targeted", "TMLE", "targeted HAL"];
/** The bounds on n times the variance, as standard deviations at 500 rows. */
const spreadWithin = (...ends) => ({
  within: ends.map((end) => Number(Math.sqrt(end / 500).toFixed(4))),
  spread: true,
});

export const undersmoothedHal = [
  {
    name: "The first design, 500 rows",
    replicates: 200,
    measures: {
      ...Object.fromEntries(
        VARIANTS.flatMap((name) => [
          [`${name}, error`, near(0.04)],
          [`${name}, SD`, spreadWithin(2.9, 6.3)],
          [`${name}, coverage`, {}],
        ]),
      ),
      "undersmoothed less the plug-in": { within: [0.015, 0.05] },
      "undersmoothed less TMLE": near(0.012),
      "criterion met": atLeast(0.95),
    },
    async run(seed) {
      const result = await orthogon.undersmoothedHal(waves(seed, 500, 0.5, 0), { ...roles, seed });
      const each = result.diagnostics.comparators.map(({ estimator, estimate, stdError }) => ({
        ...errors(
          estimator,
          {
            estimate,
            stdError,
            confLow: estimate - 1.96 * stdError,
            confHigh: estimate + 1.96 * stdError,
          },
          1,
        ),
        [`${estimator}, SD`]: estimate,
      }));
      return Object.assign(...each, {
        "undersmoothed less the plug-in":
          result.estimates[0].estimate - comparator(result, "plug-in"),
        "undersmoothed less TMLE": result.estimates[0].estimate - comparator(result, "TMLE"),
        "criterion met": result.diagnostics.undersmoothing.criterionMet,
      });
    },
  },
  {
    name: "The second design, 500 rows",
    isDefault: true,
    replicates: 1000,
    measures: { "ATE, error": near(0.02), SD: spreadWithin(0, 0.95), "ATE, coverage": {} },
    async run(seed) {
      const { uniform, normal } = rngFor(seed);
      // Jöhnk's method for Beta(0.85, 0.85).
      const beta = () => {
        const [u, v] = times(2, () => uniform() ** (1 / 0.85));
        return u + v <= 1 ? u / (u + v) : beta();
      };
      const rows = times(500, () => {
        const [w, v] = [4 * beta() - 2, Number(uniform() < 0.5)];
        const level = expit(w - 2 * w * v);
        return { w, v, a: Number(uniform() < level), y: level + 0.33 * normal() };
      });
      const { estimates } = await orthogon.undersmoothedHal(rows, {
        ...roles,
        covariates: ["w", "v"],
        seed,
      });
      return { ...errors("ATE", estimates[0], 0), SD: estimates[0].estimate };
    },
  },
  byDefault("undersmoothedHal"),
];
