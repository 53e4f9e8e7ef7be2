import * as orthogon from "orthogon";
import {
  byDefault,
  COMPARATOR,
  expit,
  ofEstimators,
  rngFor,
  robustSet,
  times,
} from "../../../../bench/validation/common.js";

const roles = { outcome: "y", treatment: "d", covariates: ["x"], cluster: "state" };
const sizesOf = (clusters, { normal }) =>
  times(clusters, () => 4 + Math.ceil(20 * Math.exp(normal())));

/** Lognormal sizes, half the clusters treated whole, and a fifth of the noise shared in a cluster. */
const wholeClusters = (clusters, rng) =>
  sizesOf(clusters, rng).flatMap((size, state) => {
    const shock = 0.5 * rng.normal();
    return times(size, () => {
      const [x, d] = [rng.normal(), state % 2];
      return { state, x, d, y: d + x + shock + rng.normal() };
    });
  });

/** The same sizes over five years. Two states in five start treatment midway, and each has a random walk of shocks. */
const policyChange = (clusters, rng) =>
  sizesOf(clusters, rng).flatMap((size, state) => {
    let shock = rng.normal();
    return times(5, (year) => {
      shock += 0.25 * rng.normal();
      const d = Number(state % 5 < 2 && year >= 2 + (state % 2));
      return times(Math.ceil(size / 3), () => {
        const x = rng.normal();
        return { state, year, x, d, y: d + x + shock + 0.2 * year + rng.normal() };
      });
    }).flat();
  });

function uneven(name, clusters, draw, settings) {
  const variants = {
    default: {},
    CR2: { variance: "CR2" },
    "wild bootstrap": { interval: "wildBootstrap", draws: 399 },
    "HC1 with t": { interval: "t" },
  };
  return {
    isDefault: true,
    ...ofEstimators({
      name: `${clusters} uneven clusters, ${name}`,
      replicates: 1000,
      bounds: { default: {}, CR2: {}, "wild bootstrap": {}, "HC1 with t": { exempt: COMPARATOR } },
      async run(seed) {
        const data = draw(clusters, rngFor(seed));
        const outcome = { truth: 1 };
        for (const [variant, changes] of Object.entries(variants))
          outcome[variant] = (
            await orthogon.regression(data, { ...roles, ...settings, ...changes, seed })
          ).estimates[0];
        return outcome;
      },
    }),
  };
}

function poisson(mean, { uniform }) {
  let count = 0;
  for (let time = -Math.log(uniform()); time < mean; count++) time -= Math.log(uniform());
  return count;
}

/** A dose that varies within and between uneven clusters, whose slopes differ. */
const otherModels = (clusters) =>
  ofEstimators({
    name: `${clusters} uneven clusters, other models`,
    replicates: 1000,
    bounds: { Poisson: {}, logit: {}, "two-stage": {}, "Anderson-Rubin": {} },
    async run(seed) {
      const rng = rngFor(seed);
      const { normal, uniform } = rng;
      const data = sizesOf(clusters, rng).flatMap((size, state) => {
        const [level, push, tilt] = [0.5 * normal(), 0.5 * normal(), 0.1 * normal()];
        return times(size, () => {
          const [x, z, u] = [normal(), push + normal(), normal()];
          const d = z + 0.5 * u;
          const count = poisson(Math.exp(level + (0.3 + tilt) * z + 0.3 * x), rng);
          const event = Number(uniform() < expit((0.3 + tilt) * z + 0.3 * x));
          return { state, x, z, d, count, event, y: 0.3 * d + x + level + tilt * z + u };
        });
      });
      const fit = (changes) => orthogon.regression(data, { ...roles, ...changes });
      const instrumented = await fit({ instrument: "z" });
      return {
        truth: 0.3,
        Poisson: (
          await fit({
            outcome: "count",
            treatment: "z",
            family: "poisson",
            fixedEffects: ["state"],
          })
        ).estimates[0],
        logit: (await fit({ outcome: "event", treatment: "z", family: "logit" })).estimates[0],
        "two-stage": instrumented.estimates[0],
        "Anderson-Rubin": robustSet(instrumented, 0.3),
      };
    },
  });

export const regression = [
  byDefault("regression", { replicates: 1000 }),
  ...[10, 20, 50].flatMap((clusters) => [
    uneven("treated whole", clusters, wholeClusters),
    uneven("a policy change", clusters, policyChange, { fixedEffects: ["state", "year"] }),
    otherModels(clusters),
  ]),
];
