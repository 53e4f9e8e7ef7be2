// Every method in the catalog, on small tables that are often degenerate.

import fc from "fast-check";
import * as orthogon from "orthogon";
import { report } from "orthogon/plot";
import { simulate } from "orthogon/simulate";
import { describe, expect, test } from "vitest";
import { METHODS } from "../../src/catalog/methods.js";
import { expectFinite, offeredBy, times } from "../helpers.js";
import { IS_THOROUGH } from "./support.js";

/** A method's tables end once so many have given a result. */
const ENOUGH_RESULTS = IS_THOROUGH ? Infinity : 48;
const { effects, forest, jointIntervals, sensitivity, summary } = orthogon;

/** Confounding that could explain a whole denominator, a ratio's or a first stage, leaves no limits. */
function boundedSensitivity(result) {
  const { contrast, instrument } = result.settings;
  const entries = Object.entries(sensitivity(result));
  const hasDenominator = contrast === "ratio" || instrument !== undefined;
  return Object.fromEntries(
    entries.filter(([, value]) => !(hasDenominator && Math.abs(value) === Infinity)),
  );
}

const CONDITIONAL_TOOLS = [
  effects,
  orthogon.calibrationTest,
  orthogon.bestLinearProjection,
  orthogon.groupEffects,
  orthogon.policyTree,
  (result) => orthogon.groupEffects(result, { by: "x" }),
  (result) => orthogon.targetingCurve(result, { draws: 20 }),
  (result) => orthogon.modifierImportance(result, { trees: 2 }),
  (result) => orthogon.allocate(result, { budget: 3, value: 2, draws: 20 }),
  (result) => orthogon.posteriorGroups(result, { by: "x" }),
  (result) => orthogon.shapleyValues(result, [{ x: 1, label: "a", dose: 1, g: 1 }]),
];

/** Without these, a method would refuse nearly every random table. */
const followed = (row) => Object.assign(row, { time: 1 + row.h, event: row.m });
const inThreeArms = (row, i) => Object.assign(row, { arm: ["none", "call", "letter"][i % 3] });
const inPanel = (row, i) =>
  Object.assign(row, {
    id: i >> 1,
    time: i % 2,
    unit: (i >> 1) % 7,
    v: (i >> 1) % 2,
    mass: [1, 1e-9, 50, 0, 1][(i >> 1) % 5],
  });
/** The first units start treatment in one of four periods. Outcomes may be missing only where `gaps` allows. */
const adopting = (gaps) => (row, i) => {
  const unit = i >> 2;
  const start = [2, 0, 0, 0, 3, 0, 0, 1][unit % 8];
  const d = Number(start > 0 && i % 4 >= start);
  Object.assign(row, {
    unit,
    region: unit,
    year: i % 4,
    d,
    place: unit % 7,
    y: gaps ? row.y : (row.y ?? 0),
  });
};
const OWN_ROWS = {
  experiment: (row, i) => Object.assign(row, { pair: `${row.d} ${row.h} ${i >> 5}` }),
  did: adopting(true),
  syntheticControl: adopting(false),
  discontinuity: (row, i) =>
    Object.assign(row, { score: 56 + row.h + (row.z ? 0 : i / 300), sharp: Number(row.h > 3) }),
  survivalCurveTmle: followed,
  hazardsDifference: followed,
  splineCureModel: (row) =>
    Object.assign(followed(row), { entry: row.g / 8, by: row.z ? 8 : null }),
  learnOutcomeScores: (row, i) => Object.assign(row, { id: i, time: 1, before: row.z }),
  adaptiveIv: (row) => Object.assign(row, { chance: (1 + row.g) / 10 }),
  robustPolicyValue: (row) =>
    Object.assign(row, {
      repair: row.g / 7,
      nextRepair: row.h / 7,
      start: row.m ?? 0,
      nextLabel: row.z ? "a" : "b",
      ends: Number(row.g === 0),
    }),
  networkBounds: (row, i) => Object.assign(row, { id: i, d: row.d ?? 0 }),
  spatiotemporalGcomp: (row, i) =>
    Object.assign(row, { east: i % 2, north: 0, time: i >> 1, y: row.y ?? 0, d: row.d ?? 0 }),
  spatialDeconfounder: (row, i) =>
    Object.assign(row, { east: i % 10, north: Math.floor(i / 10), y: row.y ?? 0, d: row.d ?? 0 }),
  causalForest: inThreeArms,
  policyTree: inThreeArms,
  dynamicBalancing: inPanel,
  counterfactualModifierMsm: inPanel,
  transportedMediation: (row) => Object.assign(row, { y: row.y ?? 0 }),
  conditionalRelativeRisk: (row) => Object.assign(row, { y: row.y && Math.abs(row.y) }),
  communityTmle: (row) => Object.assign(row, { d: row.g % 2, dose: row.g }),
  kernelDebiasedPlugin: (row) => Object.assign(row, { y: row.y && Number(row.y > 1) }),
  demandElasticity: (row, i) =>
    Object.assign(row, {
      y: 0.02 + row.g / 20,
      d: 1 + row.h,
      x: row.x ?? 0,
      market: i >> 1,
      product: i % 2,
    }),
};
/** These need more rows than the others. */
const MOST_ROWS = {
  causalForest: 150,
  bayesianCausalForest: 150,
  regression: 200,
  matching: 150,
  did: 200,
  experiment: 200,
  syntheticControl: 80,
  discontinuity: 300,
  balancedNetworkWeighting: 500,
  demandElasticity: 120,
  survivalCurveTmle: 80,
  hazardsDifference: 120,
  splineCureModel: 120,
  sparseOutcomeEffects: 150,
  learnOutcomeScores: 400,
  onlineAte: 300,
  adaptiveIv: 300,
  robustPolicyValue: 100,
  networkBounds: 250,
  spatiotemporalGcomp: 90,
  spatialDeconfounder: 250,
  dynamicBalancing: 300,
  counterfactualModifierMsm: 300,
};
const gmm = {
  structure: fc.constantFrom("doubleLasso", "doubleLasso", "sieve", "kernel"),
  penalty: fc.constantFrom(0, 0.01, 0.01, "cv"),
  standardize: fc.constantFrom(true, true, false),
  folds: fc.constant(3),
};
const inGroups = {
  fixedEffects: fc.constantFrom(undefined, undefined, undefined, ["h"], ["h", "z"]),
};
const textbook = {
  learner: fc.constantFrom(undefined, undefined, undefined, "glm", "ridge"),
  folds: fc.constant(undefined),
};
const OWN_SETTINGS = {
  matching: {
    ...textbook,
    distance: fc.constantFrom("propensity", "mahalanobis"),
    estimand: fc.constantFrom("ATT", "ATT", "ATE"),
    matches: fc.constantFrom(1, 3, 500),
    replace: fc.constantFrom(true, true, false),
    caliper: fc.constantFrom(undefined, undefined, 0.2),
    exactOn: fc.constantFrom(undefined, undefined, ["z"], ["label", "h"]),
    biasCorrection: fc.boolean(),
  },
  bayesianCausalForest: {
    prognosticTrees: fc.constant(3),
    chains: fc.constant(2),
    burnIn: fc.constant(5),
    draws: fc.constant(10),
  },
  causalForest: {
    treatment: fc.constantFrom("d", "d", "arm"),
    instrument: fc.constantFrom(undefined, undefined, undefined, "z"),
    event: fc.constantFrom(undefined, undefined, "m"),
    outcome: fc.constantFrom("y", "h"),
  },
  policyTree: { treatment: fc.constantFrom("d", "arm") },
  experiment: {
    ...textbook,
    treatment: fc.constantFrom("d", "h"),
    metrics: fc.subarray(
      [
        "y",
        "m",
        "all",
        { outcome: "dose", per: "g" },
        { outcome: "y", quantile: 0.5 },
        { outcome: "y", cap: 1 },
      ],
      { minLength: 1 },
    ),
    cluster: fc.constantFrom(undefined, undefined, "pair"),
    adjustment: fc.constantFrom(undefined, "lin"),
    postStratify: fc.constantFrom(undefined, "z"),
    segments: fc.constantFrom(undefined, ["site"]),
    correction: fc.constantFrom("holm", "simultaneous"),
    sequential: fc.boolean(),
    prior: fc.constantFrom(undefined, { sd: 0.1 }),
  },
  did: {
    ...textbook,
    id: fc.constantFrom("unit", "unit", undefined),
    cluster: fc.constantFrom(undefined, "unit", "place"),
    comparison: fc.constantFrom("neverTreated", "notYetTreated"),
    basePeriod: fc.constantFrom("varying", "universal"),
    anticipation: fc.constantFrom(0, 0, 1),
  },
  syntheticControl: {
    estimator: fc.constantFrom("syntheticDid", "syntheticControl", "did"),
    variance: fc.constantFrom(undefined, undefined, "bootstrap", "jackknife"),
    draws: fc.constantFrom(20, 20, undefined),
  },
  discontinuity: {
    ...textbook,
    treatment: fc.constantFrom(undefined, undefined, "d", "dose", "sharp"),
    cluster: fc.constantFrom(undefined, undefined, "g"),
    bandwidth: fc.constantFrom(undefined, undefined, 3.5, 1e9),
    kernel: fc.constantFrom("triangular", "uniform", "epanechnikov"),
    degree: fc.constantFrom(0, 1, 1, 2),
  },
  partiallyLinear: inGroups,
  partiallyLinearIv: inGroups,
  regression: {
    outcome: fc.constantFrom("y", "m", "site"),
    treatment: fc.constantFrom("d", "dose", ["d", "dose"]),
    fixedEffects: fc.constantFrom(undefined, undefined, ["h"], ["h", "g"], ["z[g]"], ["h^z"]),
    family: fc.constantFrom("gaussian", "gaussian", "gaussian", "poisson", "logit"),
    instrument: fc.constantFrom(undefined, undefined, undefined, undefined, "z", ["z", "h"]),
    interactions: fc.constantFrom(undefined, undefined, ["x:label"]),
    variance: fc.constantFrom("HC1", "HC1", "HC1", "HC1", "HC3", "CR2", "classical"),
    interval: fc.constantFrom("auto", "auto", "auto", "auto", "t", "wildBootstrap"),
    jointTest: fc.constantFrom(undefined, undefined, undefined, ["x", "label"]),
  },
  networkBounds: {
    exposure: fc.constantFrom(undefined, "count", "share"),
    exposureModel: fc.constantFrom("learner", "convolution"),
    distribution: fc.constantFrom("forest", "pooled"),
    learner: fc.constantFrom("glm", "ridge"),
    folds: fc.constant(2),
  },
  spatiotemporalGcomp: {
    weights: fc.constant(undefined),
    comparator: fc.boolean(),
    draws: fc.constantFrom(undefined, 5),
  },
  spatialDeconfounder: {
    learner: fc.constantFrom(undefined, undefined, "glm"),
    radius: fc.constantFrom(0, 1),
    epochs: fc.constant(1),
  },
  onlineAte: {
    learner: fc.constantFrom("glm", "ols", { type: "lasso", lambda: 0.1, basis: "quadratic" }),
    outcome: fc.constantFrom("y", "m"),
    burnIn: fc.constantFrom(0, 25),
    batchSize: fc.constantFrom(1, 7),
    firstLook: fc.constant(5),
    variance: fc.constantFrom("rows", "batches"),
    targeting: fc.constantFrom("none", "gradient", "batch", "averaged"),
  },
  adaptiveIv: { oneSided: fc.constant(false), burnIn: fc.constant(0), firstLook: fc.constant(5) },
  robustPolicyValue: {
    next: fc.constant(["dose", "nextLabel"]),
    cluster: fc.constantFrom(undefined, "g"),
    basis: fc.constantFrom(undefined, "splines", "radial"),
    terminal: fc.constantFrom(undefined, "ends"),
    discount: fc.constantFrom(0, 0.5),
    densityRatio: fc.constantFrom(1, [1, 3]),
  },
  sparseOutcomeEffects: {
    outcomes: fc.constant(["y", "dose", "h", "all"]),
    cluster: fc.constantFrom(undefined, undefined, "g"),
    size: fc.constantFrom(1, 2),
    adjustment: fc.constantFrom("cuped", "lin", "none"),
    standardize: fc.boolean(),
    splits: fc.constantFrom(1, 1, 3),
  },
  learnOutcomeScores: {
    outcomes: fc.constant(["y", "h", "m"]),
    covariates: fc.constantFrom([], ["g"]),
    folds: fc.constant(2),
    scores: fc.constantFrom(1, 3),
    holdOut: fc.constantFrom(0, 0.3),
    force: fc.boolean(),
  },
  survivalCurveTmle: {
    horizon: fc.constantFrom(undefined, 1, 4),
    constraint: fc.constantFrom("ridge", "lasso"),
    iterative: fc.boolean(),
    maxIterations: fc.constant(50),
    draws: fc.constant(100),
  },
  hazardsDifference: {
    estimator: fc.constantFrom("closedForm", "pooled", "score", "fixedScore"),
    folds: fc.constantFrom(1, 3),
    lambda: fc.constantFrom(undefined, undefined, 0),
  },
  splineCureModel: {
    horizon: fc.constant(8),
    order: fc.constantFrom(1, 3),
    scale: fc.constantFrom("linear", "log"),
    covariates: fc.constantFrom([], ["g"], ["x", "label"]),
  },
  dynamicBalancing: {
    cluster: fc.constantFrom(undefined, "unit"),
    variance: fc.constantFrom("population", "conditional"),
    penalty: fc.constantFrom("oneError", "least", "none"),
    model: fc.constantFrom("linear", "interacted"),
    search: fc.constantFrom("grid", "fast"),
    periods: fc.constantFrom(undefined, 1, [1, 2]),
  },
  counterfactualModifierMsm: {
    cluster: fc.constantFrom(undefined, "unit"),
    weights: fc.constantFrom(undefined, "mass"),
    outcome: fc.constantFrom("y", "m"),
    modifiers: fc.constantFrom(undefined, ["v"], ["v"], ["unit"]),
    baseline: fc.constantFrom(undefined, ["dose"]),
    estimator: fc.constantFrom("projected", "projected", "full"),
    absorbing: fc.constantFrom(false, false, false, true),
    followersOnly: fc.boolean(),
  },
  reweightedLikelihood: {
    cluster: fc.constantFrom(undefined, undefined, undefined, "g"),
    covariates: fc.constantFrom([], ["x"], ["x", "label"]),
    functional: fc.constantFrom(undefined, undefined, undefined, [{ level: 1 }]),
    estimand: fc.constantFrom(undefined, undefined, "ATT", "quantileEffect"),
    balancing: fc.constantFrom("projection", "el"),
    divergence: fc.constantFrom(-1, -1, 0, 1, -2, 0.5),
  },
  balancedNetworkWeighting: {
    treatment: fc.constantFrom("d", "h"),
    cluster: fc.constantFrom(undefined, undefined, "g"),
    learner: fc.constantFrom("glm", "ridge"),
    statistic: fc.constantFrom("mean", "mean", "quantile", "expectile"),
    balanceOn: fc.constantFrom("all", "scores", "none"),
    folds: fc.constant(2),
    hidden: fc.constant(4),
    epochs: fc.constant(2),
    draws: fc.constant(20),
  },
  debiasedNpiv: {
    ...gmm,
    treatment: fc.constantFrom("d", "dose"),
    cluster: fc.constant(undefined),
    functional: fc.constantFrom(undefined, undefined, { shift: 1 }),
  },
  demandElasticity: {
    ...gmm,
    outcome: fc.constant("y"),
    basis: fc.constant("linear"),
    covariates: fc.constantFrom([], ["x"]),
    special: fc.constant("w"),
    instrument: fc.constant("g"),
  },
  kernelDebiasedPlugin: {
    cluster: fc.constantFrom(undefined, "g"),
    intermediate: fc.constantFrom(undefined, undefined, ["m"]),
    mode: fc.constantFrom("conditional", "joint"),
    maxIterations: fc.constant(3),
    rank: fc.constant(24),
  },
  conditionalRelativeRisk: {
    treatment: fc.constantFrom("d", "h"),
    modifiers: fc.constantFrom(undefined, undefined, ["g"]),
  },
  communityTmle: {
    cluster: fc.constant("g"),
    policies: fc.constantFrom(undefined, { chance: 0.3 }, [{ shift: 0 }, { draws: ["all", "d"] }]),
  },
  surrogateTmle: {
    cluster: fc.constantFrom(undefined, "g"),
    surrogates: fc.constant(["h"]),
    time: fc.constantFrom(undefined, "m"),
    steppedWedge: fc.constant(false),
    variance: fc.constant(undefined),
  },
  halTmleBootstrap: {
    draws: fc.constant(20),
    penalties: fc.constant(3),
    estimand: fc.constantFrom("ATE", "effectVariance"),
  },
  undersmoothedHal: {
    criterion: fc.constantFrom("effects", "basis"),
    residuals: fc.constantFrom("fitted", "heldOut"),
  },
};

describe.each(METHODS)("$name", async ({ name, family, options: fields }) => {
  const method = orthogon[name];
  const { options: roles } = await simulate(name, { n: 600 });
  const isConditional = family === "heterogeneous";
  const offered = offeredBy(fields);

  test("gives a finite result or an InputError for any small table", async () => {
    const cell = fc.constantFrom(0, 1, 1, 2.5, -1e9, null);
    const binary = fc.constantFrom(0, 1, 0, 1, null);
    const isDose = /Linear|flexible|^linear/.test(name);
    const row = fc.record({
      y: cell,
      d: isDose ? cell : binary,
      dose: cell,
      z: binary,
      x: cell,
      label: fc.constantFrom("a", "b", null),
      w: fc.constantFrom(0, 1, 1, 1e-9, 50),
      g: fc.nat(7),
      h: fc.nat(7),
      all: fc.constant(1),
      site: binary,
      m: binary,
    });
    const honest = forest({ trees: 3, minLeaf: 1, honest: true });
    const settings = fc.record(
      offered({
        checkSeeds: fc.constantFrom(true, ...times(15, () => false)),
        learner: fc.constantFrom(
          "glm",
          "ols",
          "ridge",
          honest,
          ["lasso", "boosting"],
          "pluginLasso",
          "kernelRidge",
          "hal",
          { type: "mlp", epochs: 2 },
        ),
        folds: fc.constantFrom(2, 5),
        weights: fc.constantFrom("w", undefined),
        cluster: fc.constantFrom(undefined, undefined, "g", isConditional ? undefined : ["g", "h"]),
        stacking: fc.constantFrom("short", "short", "standard"),
        finalLearner: fc.constantFrom("constrained", "ols"),
        ...(fields.calibrate && { calibrate: fc.boolean(), draws: fc.constant(20) }),
        ...(fields.variance && {
          variance: fc.constantFrom("HC0", "HC0", "HC1", "HC3"),
          intercept: fc.boolean(),
        }),
        armMeans: fc.boolean(),
        ...(fields.contrast && {
          missing: fc.constantFrom("drop", "model"),
          contrast: fc.constantFrom("difference", "ratio"),
        }),
        functional: fc.constantFrom(
          "derivative",
          { shift: 1 },
          [{ level: 1 }],
          ...(isConditional ? times(6, () => undefined) : []),
        ),
        ...(fields.trees && {
          treatment: fc.constantFrom("d", "dose"),
          trees: fc.constantFrom(1, 3, 64),
          minLeaf: fc.constant(2),
        }),
        modifiers: fc.constantFrom(undefined, ["x"], ["label", "h"]),
        effectLearner: fc.constantFrom(honest, "ols", "lasso"),
        ...(fields.statistic && {
          statistic: fc.constantFrom(
            "quantile",
            "upperTail",
            "lowerTail",
            "entropicRisk",
            "chiSquareRisk",
            "mean",
          ),
        }),
        distribution: fc.constantFrom("forest", "forest", honest, "kernel", "quantileRegression"),
        centre: fc.constantFrom(undefined, true),
        oddsRatio: fc.constantFrom(1, 3),
        penalty: fc.constantFrom("none", "ridge", "ridge", "lasso"),
        compliance: fc.constantFrom("arms", "joint", "regression"),
        negativeCompliance: fc.constantFrom(true, true, false),
        interactions: fc.boolean(),
        ...(family === "targeted" && {
          folds: fc.constantFrom(1, 2, 5),
          submodel: fc.constantFrom(
            undefined,
            "canonical",
            "local",
            "weighted",
            "weightedCanonical",
          ),
          fluctuation: fc.constantFrom("logistic", "linear"),
        }),
        subgroups: fc.constantFrom(["label"], ["all"], ["all"]),
        mediators: fc.constant(["dose"]),
        pooled: fc.boolean(),
        restricted: fc.boolean(),
        target: fc.constantFrom("fitted", "population"),
        workingVariance: fc.constantFrom("poisson", "learned"),
        model: fc.constantFrom("community", "stacked", "individual"),
        byFold: fc.boolean(),
        ...OWN_SETTINGS[name],
        adjuster: fc.constantFrom("spline", "strata", "neighbour"),
      }),
    );
    const allowed = (error) => {
      expect(error.name, error.stack).toBe("InputError");
    };
    let finished = 0;
    const property = fc.asyncProperty(
      fc.array(row, { maxLength: MOST_ROWS[name] ?? (isConditional ? 120 : 50), size: "max" }),
      settings,
      async (rows, entry) => {
        if (finished >= ENOUGH_RESULTS) return;
        for (const [i, row] of rows.entries()) OWN_ROWS[name]?.(row, i);
        const options = { ...roles, treatment: "d", covariates: ["x", "label"], ...entry };
        if (fields.edges) options.edges = rows.slice(1).map((_, i) => ({ from: i, to: i + 1 }));
        const result = await method(rows, options).catch(allowed);
        if (!result) return;
        finished++;
        expectFinite(result);
        if (result.estimates.length === 1 || result.diagnostics.covariance)
          expectFinite(jointIntervals(result, { draws: 100 }));
        expect(summary(result)).not.toMatch(/undefined|NaN/);
        if (finished % 8 === 0) expect(report(result)).not.toMatch(/undefined|NaN|Infinity/);
        for (const tool of [boundedSensitivity, ...(isConditional ? CONDITIONAL_TOOLS : [])]) {
          expectFinite(await Promise.resolve(result).then(tool).catch(allowed));
        }
        if (isConditional) expectFinite(await effects(result, rows));
      },
    );
    await fc.assert(property, {
      seed: 1,
      numRuns: isConditional || name in MOST_ROWS ? 160 : 250,
    });
    expect(finished).toBeGreaterThan(40);
  });
});
