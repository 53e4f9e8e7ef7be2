import * as orthogon from "orthogon";
import { precomputed } from "orthogon";
import { simulate } from "orthogon/simulate";
import {
  BROKEN,
  COMPARATOR,
  HONEST,
  ofEstimators,
  rngFor,
  times,
} from "../../../../bench/validation/common.js";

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
  return ofEstimators({
    name,
    replicates: 400,
    bounds,
    async run(seed) {
      const { data, options, truth } = await sample(
        method === "linearFunctional" ? "ate" : method,
        seed,
      );
      const all = { ...options, ...settings, draws: 200, seed, workers: 1 };
      const { estimates, diagnostics } = await orthogon[method](data, all);
      return { truth, calibrated: estimates[0], AIPW: diagnostics.calibration.uncalibrated[0] };
    },
  });
}

/** `spread` brackets the standard deviation; `shared` goes to every scenario. */
export function doublyRobust(method, spread, shared) {
  const robust = { calibrated: { bias: [-0.01, 0.01], SD: spread } };
  const fooled = { AIPW: { bias: [0.08, 1], exempt: BROKEN } };
  return [
    scenario(
      method,
      "Shrunk propensity, wrong outcome model",
      { ...shared, learners: { treatment: precomputed("pi"), outcome: "glm" } },
      { ...robust, ...fooled },
    ),
    scenario(
      method,
      "Shrunk outcome model, wrong propensity",
      { ...shared, learners: { treatment: "glm", outcome: precomputed({ 0: "mu0", 1: "mu1" }) } },
      { ...robust, ...fooled },
    ),
    scenario(
      method,
      "Both logistic models right",
      { ...shared, learner: "glm", covariates: ["w1", "w2", "product"] },
      { calibrated: { bias: [-0.005, 0.005], ...HONEST }, AIPW: HONEST },
    ),
  ];
}

export const withDefaults = (method) => ({
  ...scenario(
    method,
    "Default learners",
    {},
    { calibrated: { bias: [-0.01, 0.01], ...HONEST }, AIPW: {} },
  ),
  isDefault: true,
});

/**
 * 200 units over five years. The confounding has a bend and a product, covariates persist within a
 * unit, and the units' effects depend on them, though not through their means alone.
 */
function panel(seed, isInstrumented) {
  const { normal } = rngFor(seed);
  return times(200, (unit) => {
    const [a, b, trait] = times(3, normal);
    return times(5, (year) => {
      const [x1, x2, x3, u] = [a + normal(), b + normal(), normal(), normal()];
      const g = 0.25 * x1 * x2 + 0.5 * Math.abs(x1) + 0.5 * Math.max(x3, 0);
      const z = 0.5 * g + trait + normal();
      const d = g + a * b + trait + 0.2 * year + (isInstrumented ? z + 0.5 * u : 0) + normal();
      return { unit, year, x1, x2, x3, z, d, y: 0.5 * d + g + 2 * trait + a * a + 0.3 * year + u };
    });
  }).flat();
}

export function inPanel(method) {
  const isInstrumented = method === "partiallyLinearIv";
  const options = {
    outcome: "y",
    treatment: "d",
    covariates: ["x1", "x2", "x3"],
    cluster: "unit",
    workers: 1,
    ...(isInstrumented && { instrument: "z" }),
  };
  return ofEstimators({
    name: "A panel with curved confounding, default learners, 1,000 rows",
    replicates: 400,
    bounds: {
      "fixed effects": { bias: [-0.02, 0.02] },
      "within regression": { bias: [0.05, 1], exempt: COMPARATOR },
    },
    async run(seed) {
      const given = [
        panel(seed, isInstrumented),
        { ...options, fixedEffects: ["unit", "year"], seed },
      ];
      return {
        truth: 0.5,
        "fixed effects": (await orthogon[method](...given)).estimates[0],
        "within regression": (await orthogon.regression(...given)).estimates[0],
      };
    },
  });
}
