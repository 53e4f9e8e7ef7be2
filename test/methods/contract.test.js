// What every method in the registry must do.

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as orthogon from "../../src/index.js";
import { METHODS } from "../../src/methods/registry.js";
import { simulate } from "../../src/simulate/index.js";
import { expectClose, expectFinite, expectSameEstimates, mapColumns, times } from "../helpers.js";

const { effects, forest, jointIntervals, load, save, sensitivity, summary } = orthogon;

const CONDITIONAL_TOOLS = [
  effects,
  orthogon.calibrationTest,
  orthogon.bestLinearProjection,
  orthogon.groupEffects,
  orthogon.policyTree,
  (result) => orthogon.groupEffects(result, { by: "x" }),
  (result) => orthogon.targetingCurve(result, { draws: 20 }),
  (result) => orthogon.modifierImportance(result, { trees: 2 }),
];

/** Without these, a method would refuse nearly every random table. */
const OWN_ROWS = {
  transportedMediation: (row) => Object.assign(row, { y: row.y ?? 0 }),
  conditionalRelativeRisk: (row) => Object.assign(row, { y: row.y && Math.abs(row.y) }),
  communityTmle: (row) => Object.assign(row, { d: row.g % 2, dose: row.g }),
};
const OWN_SETTINGS = {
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
  const { data, options: roles, truth } = await simulate(name, { n: 600 });
  const isConditional = family === "heterogeneous";
  /** Those of `options` that this method has. */
  const offered = (options) =>
    Object.fromEntries(Object.entries(options).filter(([key]) => key in fields));
  const quick = {
    ...roles,
    ...offered({
      learner: ["lasso", forest({ trees: 20 })],
      trees: 60,
      effectLearner: forest({ honest: true, trees: 60 }),
      oddsRatio: [1.5, 2],
    }),
    ...(fields.calibrate && { draws: 50 }),
    ...(fields.plateau && { draws: 20, penalties: 3 }),
  };

  test("finds its design's truth with the default learners", async () => {
    const result = await method(data, roles);
    expectClose(result.estimates[0].estimate - truth, 0, 3.3 * result.estimates[0].stdError);
    expect(summary(result)).not.toMatch(/undefined|NaN/);
  });

  test("gives plain data that its settings, any workers, reuse and a saved copy all reproduce", async () => {
    const result = await method(data, { ...quick, ...offered({ repeats: 2 }), workers: 1 });
    expectFinite(result);
    expect(load(save(result))).toEqual(result);
    const settings = JSON.parse(JSON.stringify(result.settings));
    expect(await method(data, { ...settings, workers: 2 })).toEqual(result);
    expect(
      await method(data, { ...settings, ...offered({ reuse: structuredClone(result) }) }),
    ).toEqual(result);
    for (const column of Object.values(result.rows)) expect(column).toHaveLength(600);
  });

  if (isConditional)
    test("ignores rows of no weight, and the weights' scale", async () => {
      const w = times(600, (i) => 1 + (i % 2));
      const padded = mapColumns(data, (values) => [...values, ...values.slice(0, 200)]);
      padded.y.fill(1e6, 600);
      const [plain, scaled] = await Promise.all(
        [
          { ...data, w },
          { ...padded, w: [...w.map((own) => 1024 * own), ...times(200, () => 0)] },
        ].map((table) => method(table, { ...quick, weights: "w" })),
      );
      expect(scaled.estimates).toEqual(plain.estimates);
      expect(await effects(load(save(scaled)), data)).toEqual(await effects(plain, data));
      expect(plain.estimates).not.toEqual((await method(data, quick)).estimates);
    });

  // A forest and the highly adaptive lasso count their rows, so a row twice is not quite a weight of two.
  if ((!isConditional && !fields.maxDegree) || name === "drLearner")
    test("counts a weight of two as a row twice, in one cluster", async () => {
      const table = {
        ...data,
        id: times(600, (i) => i),
        fold: times(600, (i) => (data[roles.cluster]?.[i] ?? i) % 5),
        w: times(600, (i) => 1 + (i % 2)),
      };
      const twice = mapColumns(table, (values) =>
        [...values].flatMap((value, i) => times(table.w[i], () => value)),
      );
      // The Riesz lasso's knots are quantiles of the rows, so a policy stands in for the dose.
      const own = fields.functional ? { functional: { policy: "all" }, treatment: "above" } : {};
      const extend = (rows) => ({
        ...rows,
        all: rows.y.map(() => 1),
        above: (rows.d ?? rows.a).map((d) => Number(d > 0)),
      });
      const options = {
        ...roles,
        ...own,
        ...offered({ learner: "glm", folds: "fold" }),
        // These defaults depend on the count of rows.
        ...offered({ tolerance: 1e-11, maxIterations: 2000, at: 0, pieces: 4 }),
        ...(fields.calibrate && { calibrate: false }),
      };
      expectSameEstimates(
        await method(extend(table), { ...options, weights: "w" }),
        await method(extend(twice), { ...options, cluster: roles.cluster ?? "id" }),
        1e-8,
      );
    });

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
      fc.array(row, { maxLength: isConditional ? 120 : 50, size: "max" }),
      settings,
      async (rows, own) => {
        for (const own of rows) OWN_ROWS[name]?.(own);
        const options = { ...roles, treatment: "d", covariates: ["x", "label"], ...own };
        const result = await method(rows, options).catch(allowed);
        if (!result) return;
        finished++;
        expectFinite([result, jointIntervals(result, { draws: 100 })]);
        expect(summary(result)).not.toMatch(/undefined|NaN/);
        for (const tool of [sensitivity, ...(isConditional ? CONDITIONAL_TOOLS : [])]) {
          expectFinite(await Promise.resolve(result).then(tool).catch(allowed));
        }
        if (isConditional) expectFinite(await effects(result, rows));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: isConditional ? 160 : 250 });
    expect(finished).toBeGreaterThan(40);
  });
});
