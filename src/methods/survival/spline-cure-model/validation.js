import * as orthogon from "orthogon";
import { byDefault, covers, mean } from "../../../../bench/validation/common.js";
import { truncatedCures } from "../../../../bench/validation/time-designs.js";
import { entries } from "../shared/validation.js";

const CURED = { "β₁": 0.7, "β₂": -0.5, "to 1.5": 1.5, "to 2.5": 2.5, "to 3.5": 3.5 };

/** `published` has each reading's mean and coverage. */
function cures(name, design, published, bounds = {}) {
  return {
    name,
    replicates: 500,
    measures: {
      ...entries(Object.keys(CURED).slice(0, published.length), (key, k) => [
        [key, { within: bounds[key], published: published[k][0] }],
        [`${key}, coverage`, { within: [0.91, 0.99], published: published[k][1] }],
      ]),
      ...(bounds["β₁"] && {
        ...entries(Object.keys(CURED), (key) => [
          [`${key}, SE over SD`, { within: [0.88, 1.2], across: (runs) => overSpread(runs, key) }],
        ]),
        "β₁, ignoring entry": {},
        "β₁, dropping the windows": {},
      }),
    },
    async run(seed) {
      const { data, options } = truncatedCures(seed, 500, design);
      const result = await orthogon.splineCureModel(data, {
        ...options,
        landmark: 1,
        at: [1.5, 2.5, 3.5],
        workers: 1,
      });
      const logged = result.estimates
        .slice(0, 2)
        .map(({ estimate, stdError, confLow, confHigh }) => ({
          estimate: Math.log(estimate),
          stdError: stdError / estimate,
          confLow: Math.log(confLow),
          confHigh: Math.log(confHigh),
        }));
      const increment = (time) =>
        (Math.exp(design.size ?? 1.2) * (Math.exp(-1) - Math.exp(-time))) / (1 - Math.exp(-4));
      const predictor = [...logged, ...result.diagnostics.cure.increments];
      return {
        ...entries(Object.entries(CURED), ([key, value], k) => [
          [key, predictor[k].estimate],
          [`${key}, SE`, predictor[k].stdError],
          [`${key}, coverage`, covers(predictor[k], k < 2 ? value : increment(value))],
        ]),
        ...entries(result.diagnostics.comparators, ({ estimator, estimate }) => [
          [`β₁, ${estimator}`, Math.log(estimate)],
        ]),
      };
    },
  };
}

function overSpread(runs, key) {
  const centre = mean(runs.map((run) => run[key]));
  const spread = Math.sqrt(mean(runs.map((run) => (run[key] - centre) ** 2)));
  return runs.map((run) => run[`${key}, SE`] / spread);
}

export const splineCureModel = [
  cures(
    "Few cured, heavy truncation",
    {},
    [
      [0.716, 0.957],
      [-0.51, 0.955],
      [0.5, 0.944],
      [0.983, 0.959],
      [1.17, 0.955],
    ],
    {
      "β₁": [0.685, 0.74],
      "β₂": [-0.545, -0.47],
      "to 2.5": [0.93, 1.03],
      "to 3.5": [1.11, 1.21],
    },
  ),
  cures("Few cured, light truncation", { isHeavy: false }, [
    [0.709, 0.957],
    [-0.501, 0.954],
    [0.496, 0.966],
    [0.974, 0.955],
    [1.144, 0.966],
  ]),
  cures("Most cured, heavy truncation", { size: -1.2 }, [
    [0.72, 0.967],
    [-0.509, 0.966],
  ]),
  byDefault("splineCureModel"),
];
