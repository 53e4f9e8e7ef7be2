import * as orthogon from "orthogon";
import { precomputed } from "orthogon";
import {
  byDefault,
  comparator,
  errors,
  expit,
  near,
  rngFor,
  times,
} from "../../../../bench/validation/common.js";
import { FOUR, givenFits, noise, onAllRows } from "../shared/validation.js";

function variance(name, n, fits, measures) {
  return {
    name,
    replicates: 400,
    measures: { ...measures, "plug-in's error": {} },
    async run(seed) {
      const result = await orthogon.effectVariance(noise(seed, n, fits), {
        ...onAllRows,
        covariates: [],
        learners: { outcome: givenFits, treatment: precomputed("g") },
      });
      return {
        ...errors("variance", result.estimates[0], 0.0506),
        "plug-in's error": comparator(result, "plug-in") - 0.0506,
      };
    },
  };
}

function papersNoise([untreated, treated], { w1, w2, w3, w4 }, normal) {
  const [size, z] = [4000 ** (-1 / 3), normal()];
  const error = (a, draw) =>
    size *
    (1.5 * (-0.2 + 1.5 * a + 0.2 * w1 + w2 - a * w3 + w4) +
      0.8 * draw * Math.abs(3.5 + 0.5 * w1 + 0.15 * w2 + 0.33 * w3 * w4 - w4));
  return [
    untreated + 0.5 * error(1, z) + Math.sqrt(0.75) * error(0, normal()),
    treated + error(1, z),
  ];
}

export const effectVariance = [
  variance(
    "Effects shrunk to 0.7, 2,000 rows",
    2000,
    ([low, high]) => [low, low + 0.7 * (high - low)],
    { "variance, error": near(0.003), "variance, coverage": {} },
  ),
  variance("The paper's noise, 4,000 rows", 4000, papersNoise, {
    "variance, error": near(0.004),
    "variance, coverage": {},
  }),
  {
    name: "The paper's case 1, default learners",
    isDefault: true,
    replicates: 400,
    measures: {
      "variance, error": { published: "−0.0093" },
      "variance, coverage": { published: "0.874" },
      "logistic plug-in's error": { published: "−0.0713" },
    },
    async run(seed) {
      const { uniform, normal } = rngFor(seed);
      const rows = times(1000, () => {
        const [w1, w2, w3, w4] = [6 * uniform() - 3, normal(), normal(), normal()];
        const a = Number(uniform() < expit(-0.4 * w1 + 0.195 * w2 + 0.04 * w3 - 0.06 * w4 - 0.075));
        const gain =
          0.28 + 2.8 * Math.cos(w1) - 0.56 * w2 * w2 + 0.42 * Math.cos(w4) + 0.14 * w1 * w1;
        return { w1, w2, w3, w4, a, y: Number(uniform() < expit(a * gain + 0.14 * Math.cos(w1))) };
      });
      const result = await orthogon.effectVariance(rows, {
        outcome: "y",
        treatment: "a",
        covariates: FOUR,
        compare: "none",
        seed,
        workers: 1,
      });
      return {
        ...errors("variance", result.estimates[0], 0.0852),
        "logistic plug-in's error": comparator(result, "logistic regressions") - 0.0852,
      };
    },
  },
  byDefault("effectVariance", { n: 2000 }),
];
