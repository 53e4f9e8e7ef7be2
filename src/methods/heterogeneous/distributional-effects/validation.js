import * as orthogon from "orthogon";
import { bestLinearProjection, effects, fit, predict } from "orthogon";
import {
  errors,
  expit,
  meanSquare,
  rngFor,
  times,
  warningOf,
} from "../../../../bench/validation/common.js";
import { withEffects } from "../shared/validation.js";

/** For entropic risk, the outcome is cut at its conditional 99th percentile. */
function lognormal(seed, n, isCut) {
  const { uniform, normal } = rngFor(seed);
  const x = times(10, () => times(n, uniform));
  const d = x[0].map((item) => Number(uniform() < expit(6 * item - 3)));
  const noise = () => {
    const draw = normal();
    return isCut && draw > 2.326348 ? noise() : draw;
  };
  const y = d.map((item, i) => Math.exp(x[0][i] + item * x[1][i] + 0.2 * noise()));
  return { ...x, d, y, shape: x[0].map((item, i) => Math.exp(item) * (Math.exp(x[1][i]) - 1)) };
}

/** Each effect is `factor` times the shape, whose best linear slope on the second covariate is 2.90443. */
function projection(name, factor, settings, error, rules = {}) {
  return {
    name,
    replicates: 200,
    measures: {
      "slope, coverage": rules,
      "test MSE": error ? { within: [0, error] } : { median: true },
      "plug-in MSE": { median: true },
    },
    async run(seed) {
      const data = lognormal(seed, 1600, settings.statistic === "entropicRisk");
      const covariates = times(10, String);
      const result = await orthogon.distributionalEffects(data, {
        outcome: "y",
        treatment: "d",
        covariates,
        quantile: 0.75,
        learners: { treatment: "glm" },
        effectLearner: "ols",
        seed,
        workers: 1,
        ...settings,
      });
      const fresh = lognormal(seed + 1e6, 500);
      const truths = fresh.shape.map((item) => factor * item);
      const plugIn = await fit(
        "ols",
        { ...data, plugIn: result.rows.plugIn },
        { target: "plugIn", features: covariates },
      );
      return {
        ...errors("slope", bestLinearProjection(result).estimates[2], factor * 2.90443),
        "test MSE": meanSquare((await effects(result, fresh)).estimate, truths),
        "plug-in MSE": meanSquare(await predict(plugIn, fresh), truths),
        warning: warningOf(result, "rough-interval"),
      };
    },
  };
}

export const distributionalEffects = [
  projection("Upper tail", 1.29596, { statistic: "upperTail" }, 0.35),
  projection("Quantile", 1.14442, { statistic: "quantile" }, 0.21),
  projection("Entropic risk", 1.35115, { statistic: "entropicRisk" }),
  projection("Upper tail, by regression", 1.29596, {
    statistic: "upperTail",
    route: "regression",
    learner: "lasso",
  }),
  projection(
    "Quantile, by linear quantiles",
    1.14442,
    {
      distribution: "quantileRegression",
      learner: "lasso",
    },
    undefined,
    { misses: true },
  ),
  projection("Upper tail, by the kernel", 1.29596, {
    statistic: "upperTail",
    distribution: "kernel",
  }),
  withEffects("distributionalEffects", 2000),
];
