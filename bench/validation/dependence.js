// Clusters and weights. Each scenario also runs without the option, to show that it matters.

import { ate, jointIntervals, partiallyLinear } from "orthogon";
import { BROKEN, COMPARATOR, HONEST, ofEstimators, rngFor, times } from "./common.js";

const expit = (x) => 1 / (1 + Math.exp(-x));
const roles = { outcome: "y", treatment: "d", covariates: ["x"], learner: "glm", workers: 1 };
const METHODS = {
  ate: (data, options) => ate(data, { ...options, draws: 200 }),
  "ate, uncalibrated": (data, options) => ate(data, { ...options, calibrate: false }),
  partiallyLinear,
};

function scenario(name, draw, settings) {
  const names = Object.keys(METHODS);
  return ofEstimators({
    name,
    replicates: 1000,
    bounds: {
      ...Object.fromEntries(names.map((name) => [name, HONEST])),
      "ate, ignoring them": { coverage: [0, 0.85], exempt: BROKEN },
    },
    async run(seed) {
      const data = draw(rngFor(seed));
      const estimate = async (item, options) =>
        (await METHODS[item](data, { ...roles, ...options, seed })).estimates[0];
      const outcome = { truth: 1, "ate, ignoring them": await estimate("ate, uncalibrated") };
      for (const name of names) outcome[name] = await estimate(name, settings);
      return outcome;
    },
  });
}

/** Whole clusters are treated, and share a shock to the outcome. */
function oneWay({ normal, uniform }) {
  return times(150, (school) => {
    const [x, shock] = [normal(), normal()];
    const d = Number(uniform() < expit(0.5 * x));
    return times(4 + (school % 9), () => ({ school, x, d, y: d + x + shock + normal() }));
  }).flat();
}

/** Firms and years each shift both the chance of treatment and, independently, the outcome. */
function twoWay({ normal, uniform }) {
  const [firms, years] = [0, 1].map(() => times(60, () => [normal(), normal()]));
  return firms.flatMap(([firmPush, firmShock], firm) =>
    years.map(([yearPush, yearShock], year) => {
      const x = normal();
      const d = Number(uniform() < expit(0.3 * x + firmPush + yearPush));
      return { firm, year, x, d, y: d + x + firmShock + yearShock + normal() };
    }),
  );
}

/** The effect is 0 or 2, and the second half of the population is sampled four times as often. */
function oversampled({ normal, uniform }) {
  return times(1500, () => {
    const [x, gains] = [normal(), uniform() < 0.8];
    const d = Number(uniform() < expit(0.5 * x));
    return { x, d, w: gains ? 1 : 4, y: (gains ? 2 * d : 0) + x + normal() };
  });
}

const joint = ofEstimators({
  name: "Four arms against a control",
  replicates: 1000,
  bounds: {
    "joint intervals": HONEST,
    "separate intervals": { coverage: [0, 0.9], exempt: COMPARATOR },
  },
  async run(seed) {
    const { normal, uniform } = rngFor(seed);
    const data = times(1500, () => {
      const x = normal();
      return { x, d: Math.floor(5 * uniform()), y: x + normal() };
    });
    const result = await ate(data, { ...roles, draws: 200, seed });
    const coverAll = ({ estimates }) => ({
      covers: estimates.every(({ confLow, confHigh }) => confLow <= 0 && confHigh >= 0),
    });
    return {
      truth: 0,
      "joint intervals": coverAll(jointIntervals(result, { draws: 5000, seed })),
      "separate intervals": coverAll(result),
    };
  },
});

export const sampling = [
  scenario("150 clusters", oneWay, { cluster: "school" }),
  scenario("60 × 60 two-way clusters", twoWay, { cluster: ["firm", "year"] }),
  scenario("Sampling weights", oversampled, { weights: "w" }),
  joint,
];
