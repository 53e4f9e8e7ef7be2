// The designs of Kallus and Oprescu (2023) and of Oprescu and others (2023).
import * as orthogon from "orthogon";
import { simulate } from "orthogon/simulate";
import { covers, diceFor, expit, meanSquare, NOMINAL, times } from "./common.js";

const { bestLinearProjection, effects, fit, precomputed, predict } = orthogon;

/** For entropic risk, the outcome is cut at its conditional 99th percentile. */
function lognormal(seed, n, isCut) {
  const { uniform, normal } = diceFor(seed);
  const x = times(10, () => times(n, uniform));
  const d = x[0].map((own) => Number(uniform() < expit(6 * own - 3)));
  const noise = () => {
    const draw = normal();
    return isCut && draw > 2.326348 ? noise() : draw;
  };
  const y = d.map((own, i) => Math.exp(x[0][i] + own * x[1][i] + 0.2 * noise()));
  return { ...x, d, y, shape: x[0].map((own, i) => Math.exp(own) * (Math.exp(x[1][i]) - 1)) };
}

/** Each effect is `factor` times the shape, whose best linear slope on the second covariate is 2.90443. */
function projection(name, factor, settings, coverage, error) {
  return {
    name,
    replicates: 200,
    measures: {
      "coverage of the slope": { within: coverage && [coverage, 1] },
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
      const truths = fresh.shape.map((own) => factor * own);
      const plugIn = await fit(
        "ols",
        { ...data, plugIn: result.rows.plugIn },
        { target: "plugIn", features: covariates },
      );
      return {
        "coverage of the slope": covers(
          bestLinearProjection(result).estimates[2],
          factor * 2.90443,
        ),
        "test MSE": meanSquare((await effects(result, fresh)).estimate, truths),
        "plug-in MSE": meanSquare(await predict(plugIn, fresh), truths),
      };
    },
  };
}

function ownDesign(method, settings) {
  return {
    name: "Its own design, default learners",
    replicates: 300,
    measures: { "error of the average": {}, "coverage of the average": NOMINAL },
    async run(seed) {
      const { data, options, truth } = await simulate(method, { seed });
      const { estimates } = await orthogon[method](data, {
        ...options,
        ...settings,
        effectLearner: "ols",
        seed,
        workers: 1,
      });
      return {
        "error of the average": estimates[0].estimate - truth,
        "coverage of the average": covers(estimates[0], truth),
      };
    },
  };
}

export const distributionalEffects = [
  projection("Upper tail", 1.29596, { statistic: "upperTail" }, 0.84, 0.35),
  projection("Quantile", 1.14442, { statistic: "quantile" }, 0.84, 0.21),
  projection("Entropic risk", 1.35115, { statistic: "entropicRisk" }, 0.68),
  projection("Upper tail, by regression", 1.29596, {
    statistic: "upperTail",
    route: "regression",
    learner: "lasso",
  }),
  projection("Quantile, by linear quantiles", 1.14442, {
    distribution: "quantileRegression",
    learner: "lasso",
  }),
  projection("Upper tail, by the kernel", 1.29596, {
    statistic: "upperTail",
    distribution: "kernel",
  }),
  ownDesign("distributionalEffects"),
];

/** At an odds ratio of e, normal noise has its quantile here, and the extreme means this far out. */
const QUANTILE = 0.61602;
const REACH = 0.77562;

async function sinusoid(seed, n) {
  const { data, options, effects: truths } = await simulate("bLearner", { seed, n });
  const moved = (sign, shift) => truths.map((effect) => (sign * effect) / 2 + shift);
  const known = (sign, name) => ({
    [`${name} mean`]: moved(sign, 0),
    [`${name} low`]: moved(sign, -QUANTILE),
    [`${name} high`]: moved(sign, QUANTILE),
    [`${name} least`]: moved(sign, -REACH),
    [`${name} most`]: moved(sign, REACH),
  });
  const extra = {
    sine: data.x1.map((own) => Math.sin(2 * own)),
    zero: truths.map(() => 0),
    chance: data.x1.map((own) => expit(0.75 * own + 0.5)),
  };
  return {
    data: { ...data, ...extra, ...known(-1, 0), ...known(1, 1) },
    options,
    upper: truths.map((own) => own + REACH),
  };
}

const given = (least, most) =>
  Object.fromEntries(
    [0, 1].map((arm) => [
      arm,
      {
        mean: `${arm} mean`,
        lowerQuantile: `${arm} low`,
        upperQuantile: `${arm} high`,
        lowerMean: least(arm),
        upperMean: most(arm),
      },
    ]),
  );

export const bLearner = [
  {
    name: "The paper's design, at an odds ratio of e",
    replicates: 200,
    measures: {
      "sine coefficient": { within: [-4.15, -3.85] },
      "test MSE of the upper bound": { within: [0, 0.09] },
      "upper intercept": { within: [2.72, 3.05] },
      "lower intercept": { within: [0.95, 1.28] },
      "upper intercept, true quantiles and zero means": { within: [2.676, 2.876] },
      "forest's MSE over the oracle's": { within: [0, 1.35] },
      "interval holds the identified set": { within: [0.92, 1] },
    },
    async run(seed) {
      const [{ data, options }, fresh] = [
        await sinusoid(seed, 2000),
        await sinusoid(seed + 1e6, 400),
      ];
      const shared = {
        ...options,
        oddsRatio: Math.E,
        learners: { treatment: "glm" },
        seed,
        workers: 1,
      };
      const run = (changes) => orthogon.bLearner(data, { ...shared, ...changes });
      // The sine is a term of the last stage only, so that no nuisance sees it.
      const line = ({ rows }, side) =>
        fit(
          "ols",
          { ...data, score: rows[`score:${side} at 2.72`] },
          { target: "score", features: ["x1", "sine"] },
        );
      const slopes = (model) => model.diagnostics.coefficients.map(({ estimate }) => estimate);
      const errorOf = async (result) =>
        meanSquare((await effects(result, fresh.data)).upper, fresh.upper);
      const result = await run({});
      const oracle = await run({
        nuisances: given(
          (arm) => `${arm} least`,
          (arm) => `${arm} most`,
        ),
        learners: { treatment: precomputed("chance") },
      });
      const blind = await run({
        nuisances: given(
          () => "zero",
          () => "zero",
        ),
      });
      const upper = await line(result, "upper");
      const [{ confLow, confHigh }] = result.diagnostics.bounds;
      return {
        "sine coefficient": slopes(upper)[2],
        "test MSE of the upper bound": meanSquare(await predict(upper, fresh.data), fresh.upper),
        "upper intercept": slopes(upper)[0],
        "lower intercept": slopes(await line(result, "lower"))[0],
        "upper intercept, true quantiles and zero means": slopes(await line(blind, "upper"))[0],
        "forest's MSE over the oracle's": (await errorOf(result)) / (await errorOf(oracle)),
        "interval holds the identified set": confLow <= 2 - REACH && 2 + REACH <= confHigh,
      };
    },
  },
  ownDesign("bLearner", { oddsRatio: 2 }),
];
