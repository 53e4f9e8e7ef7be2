import * as orthogon from "orthogon";
import { ols, precomputed } from "orthogon";
import { atLeast, byDefault, errors, mean, near } from "../../../../bench/validation/common.js";
import {
  encouragement,
  memberships,
  runExperiment,
} from "../../../../bench/validation/sequential-designs.js";
import { LOOKING, throughout } from "../shared/validation.js";

const ROUGH = { "ATE, error": near(0.08), "ATE, coverage": {} };

const known = { outcome: precomputed({ 0: "y0", 1: "y1" }), treatment: precomputed({ 1: "a1" }) };
const curved = ols({ columns: ["x0", "square"] });
const fitted = { outcome: ols(), treatment: curved };

/** Least squares among those not encouraged, and the mean among the others. The arms are fitted in turn. */
function halfBlind() {
  let fits = 0;
  return {
    fit: (features, target) =>
      orthogon.fit(
        "ols",
        { ...features, target },
        { target: "target", features: fits++ % 2 ? [] : Object.keys(features) },
      ),
    predict: (model, features) => orthogon.predict(model, features),
  };
}

const experiment = (
  name,
  learnersOf,
  variance,
  measures,
  { design = encouragement, replicates = 400 } = {},
) => ({
  name,
  replicates,
  measures: {
    "ATE, error": near(0.025),
    "ATE, coverage": { within: [0.91, 0.98] },
    variance: {},
    ...measures,
  },
  async run(seed) {
    const { truth } = design;
    const covariates = [...design.covariates, ...(learnersOf ? ["square"] : [])];
    const shared = {
      covariates,
      oneSided: design === encouragement,
      seed,
      workers: 1,
      refitGrowth: 0,
    };
    const live = await orthogon.adaptiveExperiment({
      ...shared,
      adaptive: variance !== false,
      learners: { ...learnersOf?.(), ...(variance && { variance }) },
    });
    await runExperiment(live, design, seed, 2200);
    const [{ estimates, diagnostics, settings }, log] = [await live.result(), await live.log()];
    const found = {
      ...errors("ATE", estimates[0], truth),
      variance: 2000 * estimates[0].stdError ** 2,
      "latest chance": mean(log.propensity.slice(-200)),
      "plug-in, error": diagnostics.experiment.plugIn - truth,
    };
    if (!("sequence, at every look" in measures)) return found;
    const { rows } = await orthogon.adaptiveIv(log, { ...settings, workers: 1 });
    let squares = 0;
    const looks = rows.score.slice(200).map((score, k) => {
      const [estimate, low, high] = [rows.runningEstimate, rows.sequenceLow, rows.sequenceHigh].map(
        (entry) => entry[200 + k],
      );
      squares += score ** 2;
      return {
        estimate,
        low,
        high,
        stdError: Math.sqrt((squares / (k + 1) - estimate ** 2) / (k + 1)),
      };
    });
    return { ...found, ...throughout(looks.slice(199), truth) };
  },
});
const bound = (value) => ({
  variance: { within: [0.98 * value, 1.02 * value].map((value) => Number(value.toFixed(2))) },
});

export const adaptiveIv = [
  experiment("True functions, adaptive", () => known, precomputed({ 0: "v0", 1: "v1" }), {
    ...bound(17.865),
    ...LOOKING,
  }),
  experiment("True functions, an even chance", () => known, false, {
    ...bound(19.737),
    ...LOOKING,
  }),
  experiment("Least squares, adaptive", () => fitted, curved, {
    variance: { within: [0, 20] },
    "latest chance": { within: [0.31, 0.37] },
    ...LOOKING,
  }),
  experiment("Least squares, an even chance", () => fitted, false, LOOKING),
  experiment("One arm's outcome model wrong", () => ({ ...fitted, outcome: halfBlind() }), curved, {
    "ATE, coverage": {},
    "plug-in, error": atLeast(0.12),
  }),
  experiment("Default forests", undefined, undefined, ROUGH, { replicates: 50 }),
  experiment(
    "Default forests, the paper's second design",
    undefined,
    undefined,
    { "ATE, error": {}, "ATE, coverage": {} },
    { design: memberships, replicates: 50 },
  ),
  byDefault("adaptiveIv"),
];
