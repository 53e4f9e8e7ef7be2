import * as orthogon from "orthogon";
import { effects, fit, precomputed, predict } from "orthogon";
import { simulate } from "orthogon/simulate";
import { expit, meanSquare } from "../../../../bench/validation/common.js";
import { withEffects } from "../shared/validation.js";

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
    sine: data.x1.map((value) => Math.sin(2 * value)),
    zero: truths.map(() => 0),
    chance: data.x1.map((value) => expit(0.75 * value + 0.5)),
  };
  return {
    data: { ...data, ...extra, ...known(-1, 0), ...known(1, 1) },
    options,
    upper: truths.map((truth) => truth + REACH),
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
  withEffects("bLearner", 1000, { oddsRatio: 2 }),
];
