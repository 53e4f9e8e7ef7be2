import * as orthogon from "orthogon";
import {
  byDefault,
  comparator,
  errors,
  near,
  rngFor,
  times,
} from "../../../../bench/validation/common.js";

const FIVE = times(5, (j) => `x${j}`);

/** The mean is 1 + t, and the lower quartile's best line 0.118 + t. */
function dosed(seed) {
  const { uniform, normal } = rngFor(seed);
  return times(1000, () => {
    const x = FIVE.map(() => 2 * uniform() - 1);
    const t = 0.6 * (x[0] + x[1]) + normal();
    return {
      ...Object.fromEntries(FIVE.map((name, j) => [name, x[j]])),
      t,
      y: 1 + t + x[0] + x[1] + normal(),
    };
  });
}

const onDose = {
  outcome: "y",
  treatment: "t",
  covariates: FIVE,
  learner: "glm",
  draws: 99,
  workers: 1,
};

export const balancedNetworkWeighting = [
  {
    name: "A dose's mean, 1,000 rows, linear learners",
    replicates: 200,
    measures: {
      "slope, error": near(0.025),
      "slope, SD": { spread: true, within: [0, 0.06] },
      "slope, SE": { within: [0.035, 0.055] },
      "slope, coverage": {},
      "the band covers the curve": {},
      "the network alone, error": near(0.08),
      "the network alone, SD": { spread: true },
      "unweighted, error": { within: [0.3, 0.35] },
    },
    async run(seed) {
      const result = await orthogon.balancedNetworkWeighting(dosed(seed), { ...onDose, seed });
      const [slope] = result.estimates;
      const alone = comparator(result, "starting weights");
      return {
        ...errors("slope", slope, 1),
        "slope, SD": slope.estimate,
        "slope, SE": slope.stdError,
        "the band covers the curve": result.diagnostics.curves[0].points.every(
          ({ at, jointLow, jointHigh }) => jointLow <= 1 + at && 1 + at <= jointHigh,
        ),
        "the network alone, error": alone - 1,
        "the network alone, SD": alone,
        "unweighted, error": comparator(result, "unweighted") - 1,
      };
    },
  },
  {
    name: "Its lower quartile, and its expectile at 0.75",
    replicates: 200,
    measures: {
      "slope, error": near(0.035),
      "slope, SD": { spread: true, within: [0, 0.09] },
      "slope, coverage": {},
      "intercept, error": near(0.06),
      "expectile's slope, error": near(0.035),
      "expectile's slope, coverage": {},
    },
    async run(seed) {
      const fit = async (statistic, quantile) =>
        (
          await orthogon.balancedNetworkWeighting(dosed(seed), {
            ...onDose,
            statistic,
            quantile,
            seed,
          })
        ).estimates;
      const [slope, intercept] = await fit("quantile", 0.25);
      return {
        ...errors("slope", slope, 1),
        "slope, SD": slope.estimate,
        ...errors("intercept", intercept, 0.118),
        ...errors("expectile's slope", (await fit("expectile", 0.75))[0], 1),
      };
    },
  },
  {
    name: "Two arms and 50 covariates, 1,000 rows, default learners",
    replicates: 100,
    measures: {
      "ATE, error": near(0.025, 0.0094),
      "ATE, SD": { spread: true, published: 0.033 },
      "ATE, coverage": { published: 0.95 },
      "interval's width": { within: [0.11, 0.17], published: 0.144 },
    },
    async run(seed) {
      const { uniform } = rngFor(seed);
      const covariates = times(50, (j) => `x${j}`);
      const data = times(1000, () => {
        const x = covariates.map(() => 0.3 + 0.4 * uniform());
        const s = x.reduce((total, value) => total + value) / 50;
        const [t, v] = [Number(uniform() < s), uniform()];
        const bend = t ? 1 - s : s;
        return {
          ...Object.fromEntries(covariates.map((name, j) => [name, x[j]])),
          t,
          y: (1 + t) * (v <= bend ? (v * v) / bend : v),
        };
      });
      const [estimate] = (
        await orthogon.balancedNetworkWeighting(data, {
          outcome: "y",
          treatment: "t",
          covariates,
          seed,
          workers: 1,
        })
      ).estimates;
      return {
        ...errors("ATE", estimate, 0.4583),
        "ATE, SD": estimate.estimate,
        "interval's width": estimate.confHigh - estimate.confLow,
      };
    },
  },
  byDefault("balancedNetworkWeighting"),
];
