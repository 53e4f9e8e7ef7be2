// The design of van der Laan, Luedtke and Carone (2024), section 6.1, at 2,000 rows.

import * as orthogon from "orthogon";
import { simulate } from "orthogon/simulate";

const { precomputed } = orthogon;
const expit = (x) => 1 / (1 + Math.exp(-x));

/** Besides the design's columns, predictions that rank rows correctly but are shrunk by half. */
async function sample(method, seed) {
  const { data, options, truth } = await simulate(method, { n: 2000, seed });
  const product = data.w1.map((w1, i) => w1 * data.w2[i]);
  const shrunk = (shift) => data.w1.map((w1, i) => expit((shift - w1 + 2 * product[i]) / 2));
  return {
    data: { ...data, product, pi: shrunk(0), mu0: shrunk(0), mu1: shrunk(0.2) },
    options,
    truth,
  };
}

function scenario(method, name, settings, bounds) {
  return {
    name,
    replicates: 400,
    bounds,
    async run(seed) {
      const { data, options, truth } = await sample(method, seed);
      const all = { ...options, ...settings, draws: 200, seed, workers: 1 };
      const { estimates, diagnostics } = await orthogon[method](data, all);
      return { truth, calibrated: estimates[0], AIPW: diagnostics.calibration.uncalibrated[0] };
    },
  };
}

/** `spread` brackets the standard deviation; the ATT's is wider, as it leans on the thinnest controls. */
function study(method, spread) {
  const robust = { calibrated: { bias: [-0.01, 0.01], SD: spread, coverage: [0.87, 1] } };
  const fooled = { AIPW: { bias: [0.08, 1] } };
  const honest = { coverage: [0.92, 0.98] };
  return [
    scenario(
      method,
      "Shrunk propensity, wrong outcome model",
      { learners: { treatment: precomputed("pi"), outcome: "glm" } },
      { ...robust, ...fooled },
    ),
    scenario(
      method,
      "Shrunk outcome model, wrong propensity",
      { learners: { treatment: "glm", outcome: precomputed({ 0: "mu0", 1: "mu1" }) } },
      { ...robust, ...fooled },
    ),
    scenario(
      method,
      "Both logistic models right",
      { learner: "glm", covariates: ["w1", "w2", "product"] },
      { calibrated: { bias: [-0.005, 0.005], ...honest }, AIPW: honest },
    ),
    scenario(
      method,
      "Default learners",
      {},
      { calibrated: { bias: [-0.01, 0.01], ...honest }, AIPW: {} },
    ),
  ];
}

export const ate = study("ate", [0.02, 0.028]);
export const att = study("att", [0.02, 0.035]);
