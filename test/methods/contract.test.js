// What every method in the registry must do.

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as orthogon from "../../src/index.js";
import { METHODS } from "../../src/methods/registry.js";
import { simulate } from "../../src/simulate/index.js";
import { expectClose, expectFinite, expectSameEstimates, mapColumns, times } from "../helpers.js";

const { forest, jointIntervals, load, save, sensitivity, summary } = orthogon;

describe.each(METHODS)("$name", async ({ name, options: fields }) => {
  const method = orthogon[name];
  const { data, options: roles, truth } = await simulate(name, { n: 600 });
  const quick = {
    ...roles,
    learner: ["lasso", forest({ trees: 20 })],
    ...(fields.draws && { draws: 50 }),
  };

  test("finds its design's truth with the default learners", async () => {
    const result = await method(data, roles);
    expectClose(result.estimates[0].estimate - truth, 0, 3.3 * result.estimates[0].stdError);
    expect(summary(result)).not.toMatch(/undefined|NaN/);
  });

  test("gives plain data that its settings, any workers, reuse and a saved copy all reproduce", async () => {
    const result = await method(data, { ...quick, repeats: 2, workers: 1 });
    expectFinite(result);
    expect(load(save(result))).toEqual(result);
    const settings = JSON.parse(JSON.stringify(result.settings));
    expect(await method(data, { ...settings, workers: 2 })).toEqual(result);
    expect(await method(data, { ...settings, reuse: structuredClone(result) })).toEqual(result);
    for (const column of Object.values(result.rows)) expect(column).toHaveLength(600);
  });

  test("counts a weight of two as a row twice, in one cluster", async () => {
    const table = {
      ...data,
      id: times(600, (i) => i),
      fold: times(600, (i) => i % 5),
      w: times(600, (i) => 1 + (i % 2)),
    };
    const twice = mapColumns(table, (values) =>
      [...values].flatMap((value, i) => times(table.w[i], () => value)),
    );
    // The Riesz lasso's knots are quantiles of the rows, so a policy stands in for the dose.
    const own = fields.functional ? { functional: { policy: "all" }, treatment: "high" } : {};
    const extend = (rows) => ({
      ...rows,
      all: rows.y.map(() => 1),
      high: (rows.d ?? rows.a).map((d) => Number(d > 0)),
    });
    const options = {
      ...roles,
      ...own,
      learner: "glm",
      folds: "fold",
      ...(fields.calibrate && { calibrate: false }),
    };
    expectSameEstimates(
      await method(extend(table), { ...options, weights: "w" }),
      await method(extend(twice), { ...options, cluster: "id" }),
      1e-8,
    );
  });

  test("gives a finite result or an InputError for any small table", async () => {
    const cell = fc.constantFrom(0, 1, 1, 2.5, -1e9, null);
    const binary = fc.constantFrom(0, 1, 0, 1, null);
    const isDose = name.includes("Linear") || name.includes("flexible") || fields.functional;
    const row = fc.record({
      y: cell,
      d: isDose ? cell : binary,
      z: binary,
      x: cell,
      label: fc.constantFrom("a", "b", null),
      w: fc.constantFrom(0, 1, 1, 1e-9, 50),
      g: fc.nat(7),
      h: fc.nat(7),
    });
    const honest = forest({ trees: 3, minLeaf: 1, honest: true });
    const settings = fc.record({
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
      cluster: fc.constantFrom(undefined, undefined, "g", ["g", "h"]),
      stacking: fc.constantFrom("short", "short", "standard"),
      finalLearner: fc.constantFrom("constrained", "ols"),
      ...(fields.calibrate && { calibrate: fc.boolean(), draws: fc.constant(20) }),
      ...(fields.variance && {
        variance: fc.constantFrom("HC0", "HC0", "HC1", "HC3"),
        intercept: fc.boolean(),
      }),
      ...(fields.contrast && {
        armMeans: fc.boolean(),
        missing: fc.constantFrom("drop", "model"),
        contrast: fc.constantFrom("difference", "ratio"),
      }),
      ...(fields.functional && {
        functional: fc.constantFrom("derivative", { shift: 1 }, [{ level: 1 }]),
      }),
    });
    const allowed = (error) => {
      expect(error.name, error.stack).toBe("InputError");
    };
    let finished = 0;
    const property = fc.asyncProperty(
      fc.array(row, { maxLength: 50, size: "max" }),
      settings,
      async (rows, own) => {
        const options = { ...roles, treatment: "d", covariates: ["x", "label"], ...own };
        const result = await method(rows, options).catch(allowed);
        if (!result) return;
        finished++;
        expectFinite([result, jointIntervals(result, { draws: 100 })]);
        expect(summary(result)).not.toMatch(/undefined|NaN/);
        expectFinite(await Promise.resolve(result).then(sensitivity).catch(allowed));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 250 });
    expect(finished).toBeGreaterThan(40);
  });
});
