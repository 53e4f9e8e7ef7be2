import * as orthogon from "orthogon";
import {
  byDefault,
  covers,
  errors,
  expit,
  NOMINAL,
  rngFor,
  times,
} from "../../../../bench/validation/common.js";

const rejects = ({ pValue }) => pValue < 0.05;

/** The outcome is missing at random. Its mean and median are 5 in the first design, and 1 in the second. */
function missing(seed, n, design, steepness) {
  const { uniform, normal } = rngFor(seed);
  return times(n, () => {
    const [z1, z2] = times(2, () => (design === 1 ? uniform() - 0.5 : normal()));
    const y = (design === 1 ? 5 + 2 * z1 + 4 * z2 : 1 + z1 + 2 * z2) + normal();
    return { z1, z2, y: uniform() < expit((design === 1 ? z1 : 0) + steepness * z2) ? y : null };
  });
}

/** Rejections by the critical value that gives the true value's test a size of exactly 5%. */
const adjustedPower = (position, within, published) => ({
  within,
  published,
  across(outcomes) {
    const critical = outcomes.map(({ statistics }) => statistics[0]).sort((a, b) => a - b)[
      Math.ceil(0.95 * outcomes.length) - 1
    ];
    return outcomes.map(({ statistics }) => statistics[position] > critical);
  },
});

function firstDesign(estimand, size, power, published) {
  return {
    name: `The ${estimand} with outcomes missing, 100 rows`,
    replicates: 2000,
    measures: {
      size: { within: size },
      "Wald's size": {},
      "size-adjusted power at 4.5": adjustedPower(1, power, published[0]),
      "size-adjusted power at 5.5": adjustedPower(2, power, published[1]),
    },
    async run(seed) {
      const options = { outcome: "y", covariates: ["z1", "z2"], estimand, at: [5, 4.5, 5.5] };
      const { tests, wald } = (
        await orthogon.reweightedLikelihood(missing(seed, 100, 1, 2), options)
      ).diagnostics.likelihood;
      return {
        size: rejects(tests[0]),
        "Wald's size": !covers(wald[0], 5),
        statistics: tests.map(({ statistic = Infinity }) => statistic),
      };
    },
  };
}

function curved(name, functional, truth) {
  return {
    name,
    replicates: 2000,
    measures: {
      size: { within: [0.035, 0.08] },
      "size without the correction": { within: [0.25, 1] },
    },
    async run(seed) {
      const { normal } = rngFor(seed);
      const x = times(500, normal);
      const data = { x, y: x.map((item) => item + item * item + normal()) };
      const { tests, correction, threshold } = (
        await orthogon.reweightedLikelihood(data, {
          outcome: "y",
          treatment: "x",
          covariates: [],
          functional,
          at: truth,
        })
      ).diagnostics.likelihood;
      return {
        size: rejects(tests[0]),
        "size without the correction": !(tests[0].statistic * correction <= threshold),
      };
    },
  };
}

export const reweightedLikelihood = [
  firstDesign("mean", [0.04, 0.08], [0.63, 0.78], [0.682, 0.722]),
  firstDesign("quantile", [0.035, 0.075], [0.35, 0.52], [0.416, 0.441]),
  {
    name: "The mean under weaker overlap, 500 rows",
    replicates: 2000,
    measures: { size: { within: [0.04, 0.08] }, "Wald's size": {} },
    async run(seed) {
      const { tests, wald } = (
        await orthogon.reweightedLikelihood(missing(seed, 500, 2, 1), {
          outcome: "y",
          covariates: ["z1", "z2"],
          at: 1,
        })
      ).diagnostics.likelihood;
      return { size: rejects(tests[0]), "Wald's size": !covers(wald[0], 1) };
    },
  },
  curved("An average derivative, 500 rows", "derivative", 1),
  curved("A shift of 0.5, 500 rows", { shift: 0.5 }, 0.75),
  {
    name: "A constant effect of 1, in 100 clusters of 5 with unequal weights",
    replicates: 1000,
    measures: Object.fromEntries(
      ["ATE", "ATT", "quantileEffect"].map((name) => [`${name}, coverage`, NOMINAL]),
    ),
    async run(seed) {
      const { uniform, normal } = rngFor(seed);
      const data = times(100, (id) => {
        const [shared, lean] = [normal(), normal()];
        return times(5, () => {
          const z = normal();
          const d = Number(uniform() < expit(0.5 * z + lean));
          return { id, z, d, w: 0.5 + uniform(), y: d + z + shared + normal() };
        });
      }).flat();
      const options = {
        outcome: "y",
        treatment: "d",
        covariates: ["z"],
        cluster: "id",
        weights: "w",
      };
      const outcome = {};
      for (const estimand of ["ATE", "ATT", "quantileEffect"]) {
        Object.assign(
          outcome,
          errors(
            estimand,
            (await orthogon.reweightedLikelihood(data, { ...options, estimand })).estimates[0],
            1,
          ),
        );
      }
      return outcome;
    },
  },
  byDefault("reweightedLikelihood", { replicates: 1000 }),
];
