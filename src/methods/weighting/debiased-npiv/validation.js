import * as orthogon from "orthogon";
import {
  byDefault,
  COMPARATOR,
  errors,
  meanSquare,
  near,
} from "../../../../bench/validation/common.js";
import { endogenous } from "../../../../bench/validation/weighting-designs.js";

function derivative(name, { k, n, settings, replicates, measures }) {
  return {
    name,
    replicates,
    measures,
    async run(seed) {
      const { data, options } = endogenous(seed, k, n);
      const {
        estimates: [estimate],
        diagnostics,
        rows,
      } = await orthogon.debiasedNpiv(data, { ...options, ...settings, seed, workers: 1 });
      return {
        ...errors("debiased", estimate, 1),
        ...errors("plug-in", diagnostics.debiasing[0].plugIn, 1),
        SE: estimate.stdError,
        "the representer's error": Math.sqrt(
          meanSquare(
            rows.riesz,
            data.z0.map((z) => z / 0.8),
          ),
        ),
      };
    },
  };
}

const honest = {
  "debiased, error": near(0.012),
  "debiased, coverage": { within: [0.91, 0.98] },
  "plug-in, coverage": { exempt: COMPARATOR },
};

export const debiasedNpiv = [
  derivative("Two regressors, 1,000 rows", {
    k: 2,
    n: 1000,
    replicates: 300,
    measures: {
      "debiased, error": near(0.012, 0.001),
      "debiased, coverage": { within: [0.91, 0.98], published: 0.95 },
      SE: { median: true, within: [0.037, 0.046], published: 0.041 },
      "the representer's error": { median: true, within: [0, 0.15] },
      "plug-in, error": { published: "0.038 in size" },
      "plug-in, coverage": { exempt: COMPARATOR, within: [0, 0.4], published: 0.168 },
    },
  }),
  derivative("Five regressors", {
    k: 5,
    n: 1000,
    replicates: 300,
    measures: {
      "debiased, error": near(0.012, "0.006 in size"),
      "debiased, coverage": { within: [0.91, 0.98], published: 0.938 },
      SE: { median: true, published: 0.043 },
      "plug-in, coverage": { exempt: COMPARATOR, published: 0.131 },
    },
  }),
  derivative("Two regressors, by the sieve", {
    k: 2,
    n: 1000,
    settings: { structure: "sieve" },
    replicates: 300,
    measures: honest,
  }),
  derivative("Two regressors, by the kernel, with the penalty tuned", {
    k: 2,
    n: 1000,
    settings: { structure: "kernel", penalty: "cv" },
    replicates: 200,
    measures: honest,
  }),
  byDefault("debiasedNpiv"),
];
