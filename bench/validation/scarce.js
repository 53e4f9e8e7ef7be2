// Studies with few events, uneven clusters, or more covariates than rows.

import * as orthogon from "orthogon";
import { simulate } from "orthogon/simulate";
import { expit, ofEstimators, rngFor, times, warningOf } from "./common.js";

const COVERS = {
  coverage: [0.93, 1],
  conservative: "score intervals, and corrections for leverage",
};
/** The check of seeds only warns. */
const roles = { outcome: "y", treatment: "d", covariates: ["x"], checkSeeds: false, workers: 1 };

/** Default options, but for fewer trees in the forest of effects, which the average hardly reads. */
function scenario(name, truth, draw, methods, settings = {}, replicates = 400) {
  return ofEstimators({
    name,
    replicates,
    bounds: Object.fromEntries(methods.map((method) => [method, COVERS])),
    async run(seed) {
      const data = draw(rngFor(seed));
      const outcome = { truth };
      for (const method of methods) {
        const options = {
          ...roles,
          ...settings,
          seed,
          ...(method === "causalForest" && { trees: 200 }),
        };
        outcome[method] = (await orthogon[method](data, options)).estimates[0];
      }
      return outcome;
    },
  });
}

/** The risk averages `risk`, and rises with the same x as the chance of treatment. */
function rare(size, treated, risk, effect = 0) {
  return ({ uniform }) =>
    times(size, () => {
      const x = uniform();
      const d = Number(uniform() < treated * (0.5 + x));
      return { x, d, y: Number(uniform() < risk * (0.5 + x) + effect * d) };
    });
}

const AVERAGES = ["ate", "att", "partiallyLinear", "tmle"];

export const rareEvents = [
  scenario("1% outcome, 10% of 3,000 treated", 0, rare(3000, 0.1, 0.01), AVERAGES),
  scenario("1% outcome, 2% of 3,000 treated", 0, rare(3000, 0.02, 0.01), [
    ...AVERAGES,
    "ato",
    "causalForest",
    "balancingScoreTmle",
  ]),
  scenario("1% outcome, half of 1,000 treated", 0, rare(1000, 0.5, 0.01), AVERAGES),
  scenario("1% raised to 5%, 10% of 1,500 treated", 0.04, rare(1500, 0.1, 0.01, 0.04), AVERAGES),
];

/** A fifth of the outcome's noise is shared in a cluster. `byCluster` treats whole clusters. */
function clustered(sizesOf, byCluster) {
  return (rng) => {
    const { normal, uniform } = rng;
    return sizesOf(rng).flatMap((size, school) => {
      const [shock, push] = [0.5 * normal(), 0.5 * normal()];
      const whole = byCluster?.(school, uniform);
      return times(size, () => {
        const x = normal();
        const d = Number(whole ?? uniform() < expit(0.5 * x + push));
        return { school, x, d, y: d + x + shock + normal() };
      });
    });
  };
}

const oneHuge = () => times(41, (school) => (school === 0 ? 800 : 5));
const skewed = ({ normal }) => times(50, () => Math.ceil(8 * Math.exp(1.2 * normal())));
const alternate = (school) => school % 2;
const byCluster = (name, draw) => scenario(name, 1, draw, AVERAGES, { cluster: "school" });

export const unevenClusters = [
  byCluster("41 clusters, one holding 80%", clustered(oneHuge)),
  byCluster("One holding 80%, whole clusters treated", clustered(oneHuge, alternate)),
  byCluster("50 clusters of lognormal size", clustered(skewed)),
  byCluster("Lognormal sizes, whole clusters treated", clustered(skewed, alternate)),
  byCluster(
    "40 even clusters, 5 of them treated",
    clustered(
      () => times(40, () => 20),
      (school) => school < 5,
    ),
  ),
  byCluster(
    "15 even clusters, 7 of them treated",
    clustered(() => times(15, () => 40), alternate),
  ),
];

/** No interval can allow for a confounder that 100 rows cannot find, so the result warns. */
function wide(name, draw, rules = {}) {
  return ofEstimators({
    name,
    replicates: 400,
    bounds: { partiallyLinear: rules },
    async run(seed) {
      const rng = rngFor(seed);
      const noise = Object.fromEntries(times(150, (j) => [`noise${j}`, times(100, rng.normal)]));
      const { y, d, ...covariates } = { ...(await draw(seed, noise, rng)), ...noise };
      const options = { ...roles, covariates: Object.keys(covariates), seed };
      const result = await orthogon.partiallyLinear({ y, d, ...covariates }, options);
      return {
        truth: 0.5,
        partiallyLinear: result.estimates[0],
        warning: warningOf(result, "wide-data"),
      };
    },
  });
}

export const wideData = [
  wide(
    "100 rows of its own curved design, and 150 columns of noise",
    async (seed) => {
      return (await simulate("partiallyLinear", { n: 100, seed })).data;
    },
    { misses: true },
  ),
  wide(
    "100 rows, 150 columns, two of them linear confounders",
    (_, { noise0, noise1 }, { normal }) => {
      const d = noise0.map((item, i) => item + noise1[i] + normal());
      return { d, y: d.map((item, i) => 0.5 * item + noise0[i] + noise1[i] + normal()) };
    },
  ),
];
