import * as orthogon from "orthogon";
import {
  BIAS_AWARE,
  expit,
  meanSquare,
  pointwise,
  rngFor,
  times,
  warningOf,
} from "../../../../bench/validation/common.js";
import { withEffects } from "../shared/validation.js";

/** By the number of covariates: the effect's slopes, and the bias's. */
const SLOPES = {
  1: [[1], [1]],
  5: [
    [0.0976, 0.4304, 0.2055, 0.0898, -0.1527],
    [0.2918, -0.1248, 0.7835, 0.9273, -0.2331],
  ],
};

function paperDesign(seed, n, columns) {
  const { uniform, normal } = rngFor(seed);
  const x = times(columns, () => times(n, normal));
  const [gain, bias] = SLOPES[columns].map((slopes) =>
    times(n, (i) => slopes.reduce((total, slope, j) => total + slope * x[j][i], 0)),
  );
  const truths = x[0].map((item, i) => 1 + 2 * gain[i] + 0.75 * item * item);
  const rows = x[0].map((item, i) => {
    const z = i % 2 ? Number(uniform() < 0.5) : null;
    const complies = z !== null && uniform() < expit(2 * item);
    const d = complies ? z : Number(uniform() < 0.5);
    const hidden = complies ? normal() : bias[i] * (d - 0.5) + Math.sqrt(0.75) * normal();
    return { z, d, y: 1 + item + 0.5 * item * item + truths[i] * d + hidden + 0.5 * normal() };
  });
  const [z, d, y] = ["z", "d", "y"].map((name) => rows.map((row) => row[name]));
  return { data: { ...x, z, d, y, half: z.map(() => 0.5) }, truths };
}

function scenario(name, columns, replicates, settings, measures) {
  return {
    name,
    replicates,
    measures,
    async run(seed) {
      const result = await orthogon.weakIvCate(paperDesign(seed, 10_000, columns).data, {
        outcome: "y",
        treatment: "d",
        instrument: "z",
        covariates: times(columns, String),
        learners: { instrument: orthogon.precomputed("half") },
        folds: 2,
        seed,
        workers: 1,
        ...settings,
      });
      const { data, truths } = paperDesign(seed + 1e6, 1000, columns);
      const found = await orthogon.effects(result, data, { workers: 1 });
      return {
        MSE: meanSquare(found.estimate, truths),
        "observational MSE": meanSquare(found.observational, truths),
        "instrumental MSE": meanSquare(found.instrumental, truths),
        "bias slope": result.diagnostics.correction.coefficients.at(-1).estimate,
        ...(found.stdError && pointwise(found, truths)),
        warning: warningOf(result, "rough-interval"),
      };
    },
  };
}

const known = { biasIntercept: false };
const papers = { ...known, residualize: false };

export const weakIvCate = [
  scenario("One covariate, the paper's form", 1, 60, papers, {
    MSE: { within: [0, 0.4] },
    "bias slope": { within: [-1.3, -0.7] },
  }),
  scenario("One covariate, residualised", 1, 60, known, {
    MSE: { within: [0, 0.13] },
    "bias slope": { within: [-1.1, -0.9] },
    "observational MSE": {},
    "instrumental MSE": {},
    "pointwise coverage": BIAS_AWARE,
  }),
  scenario("Five covariates, the paper's form", 5, 40, papers, {
    MSE: { within: [0, 1.05], published: "0.40" },
  }),
  scenario("Five covariates, residualised", 5, 40, known, {
    MSE: { within: [0, 0.55] },
    "observational MSE": { published: "1.40" },
    "instrumental MSE": { published: "3.97" },
    "pointwise coverage": { ...BIAS_AWARE, misses: true },
  }),
  scenario(
    "One covariate, learned terms",
    1,
    41,
    { biasBasis: "learned" },
    { MSE: { within: [0, 0.5], median: true } },
  ),
  scenario(
    "One covariate, a spline lasso and 20 half-samples",
    1,
    30,
    {
      learner: { type: "lasso", basis: "splines" },
      effectLearner: { type: "lasso", basis: "splines" },
      draws: 20,
    },
    { MSE: {}, "pointwise coverage": { misses: true } },
  ),
  withEffects("weakIvCate", 2000),
];
