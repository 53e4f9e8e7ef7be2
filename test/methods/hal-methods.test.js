import { describe, expect, test } from "vitest";
import { Runner } from "../../src/engine/runner.js";
import {
  fit,
  hal,
  halTmleBootstrap,
  precomputed,
  predict,
  undersmoothedHal,
} from "../../src/index.js";
import {
  scaledInterval,
  sharpestBend,
} from "../../src/methods/targeted/hal-tmle-bootstrap/method.js";
import { HalRegression } from "../../src/methods/targeted/shared/hal/regression.js";
import { simulate } from "../../src/simulate/index.js";
import {
  codes,
  expectClose,
  expectRefusal,
  mapColumns,
  mean,
  random,
  sum,
  times,
} from "../helpers.js";
import { comparatorOf, stratified, valuesOf } from "./targeted-helpers.js";

const { data: drawn, options: roles } = await simulate("undersmoothedHal", { n: 300 });
const data = { ...drawn, g: drawn.w.map((value) => 1 / (1 + Math.exp(-0.25 * value))) };
const clever = data.a.map((arm, i) => 1 / (data.g[i] - 1 + arm));

describe("a regression that is refitted", () => {
  const within = (changes, action) =>
    Runner.with({ workers: 1 }, async (runner) => {
      const features = {
        rows: 300,
        columns: [data.w],
        names: ["w"],
        sources: ["w"],
        flags: Int32Array.of(-1),
      };
      const cells = { ofRow: Int32Array.from(data.w, (_, i) => i % 5), count: 5 };
      const problem = {
        spec: hal(),
        layers: [features],
        target: data.y,
        weights: data.w.map(() => 1),
        family: "gaussian",
        cells,
      };
      const regression = new HalRegression(runner, { ...problem, ...changes });
      return action(regression, await regression.tune(1));
    });

  test.each([
    ["gaussian", data.y],
    ["binomial", data.a],
  ])(
    "meets the %s optimality conditions down its path, with a free column's score at zero",
    (family, target) => {
      const free = data.w.map((item) => 100 * Math.sin(item));
      return within({ family, target, free: [free] }, async (regression, tuned) => {
        const { fits } = await regression.walk(
          tuned,
          [0.5, 0.2].map((value) => value * tuned.lambda),
          1,
        );
        for (const { layers, lambda, termKnots } of [tuned, ...fits]) {
          const residuals = target.map((item, i) => item - layers[0][i]);
          const scoreAt = (knot) =>
            Math.abs(mean(residuals.map((residual, i) => residual * (data.w[i] >= knot))));
          expectClose(mean(residuals.map((residual, i) => residual * free[i])) / 100, 0, 1e-8);
          expect(Math.max(...data.w.map(scoreAt))).toBeLessThan(lambda + 1e-6);
          for (const knot of termKnots.slice(1)) expectClose(scoreAt(knot), lambda, 1e-6);
        }
      });
    },
  );

  test("under counts is the fit to repeated rows", () =>
    within({}, async (regression, tuned) => {
      const counts = data.w.map((_, i) => (i * i) % 3);
      const [{ layers }] = await regression.refit(tuned, [counts], 1);
      const repeated = mapColumns({ ...data, fitted: layers[0] }, (values) =>
        [...values].flatMap((value, i) => times(counts[i], () => value)),
      );
      const model = await fit(hal({ lambda: tuned.lambda }), repeated, {
        target: "y",
        features: ["w"],
      });
      expectClose(repeated.fitted, await predict(model, repeated), 1e-5);
    }));
});

describe("undersmoothedHal", () => {
  const run = (changes, table = data) =>
    undersmoothedHal(table, { ...roles, learner: precomputed("g"), ...changes });
  const scoreOf = ({ rows }) =>
    mean(clever.map((item, i) => item * (data.y[i] - rows[`outcome:${data.a[i]}`][i])));

  test.each(["targetedHal", "tmle", "undersmoothedTmle"])(
    "%s solves the effect's score",
    async (estimator) => {
      expectClose(scoreOf(await run({ estimator, tolerance: 1e-10 })), 0, 1e-8);
    },
  );

  test("with endless slack is the cross-validated plug-in, and less slack never raises the penalty", async () => {
    const results = await Promise.all([1e9, 3, 1, 0.3].map((slack) => run({ slack })));
    expect(valuesOf(results[0])).toEqual([comparatorOf(results[0], "plug-in")]);
    const steps = results.map(({ diagnostics }) => diagnostics.undersmoothing.chosen);
    expect(steps).toEqual(steps.toSorted((a, b) => a - b));
    expect([steps[0], steps[2] > 0]).toEqual([0, true]);
    expect(Math.abs(scoreOf(results[2]))).toBeLessThan(
      results[2].estimates[0].stdError / Math.log(300),
    );
  });

  test("on strata, every variant tends to the stratified difference", async () => {
    const { data: table, effects, fits } = stratified();
    const options = {
      outcome: "y",
      treatment: "d",
      covariates: ["x"],
      learner: "glm",
      slack: 1e-6,
      criterion: "basis",
    };
    const result = await undersmoothedHal(table, options);
    const others = result.diagnostics.comparators.filter(
      ({ estimator }) => estimator !== "plug-in",
    );
    expectClose(
      others.map(({ estimate }) => estimate),
      times(4, () => mean(effects)),
      1e-3,
    );
    expect(codes(result)).toContain("criterion-not-met");
    expectClose(
      valuesOf(await undersmoothedHal(table, { ...options, estimand: "treatedMean" })),
      mean(fits[1]),
      1e-3,
    );
  });

  test("gives coefficients that reproduce its fit, and a wider error from held-out residuals", async () => {
    const result = await run();
    const holds = (term, row) =>
      term === "(intercept)" ||
      term
        .split(" & ")
        .every((part) => row[part.split(" >= ")[0]] >= Number(part.split(" >= ")[1]));
    const { coefficients } = result.diagnostics.undersmoothing;
    expectClose(
      result.rows["outcome:1"],
      data.w.map((w) =>
        sum(coefficients.map(({ term, estimate }) => estimate * holds(term, { a: 1, w }))),
      ),
      1e-9,
    );
    expect((await run({ residuals: "fitted" })).estimates[0].stdError).toBeLessThan(
      result.estimates[0].stdError,
    );
  });

  test("refuses no slack, and a learner for the outcome", async () => {
    await expectRefusal(run({ slack: 0 }), "bad-option");
    await expectRefusal(run({ learners: { outcome: "glm" } }), "unused-option");
  });
});

describe("halTmleBootstrap", () => {
  const quick = { draws: 20, penalties: 4 };

  test("finds the sharpest upward bend", () => {
    expect(sharpestBend([10, 8, 6, 5.8, 5.7])).toBe(2);
  });

  test("scales the draws' shape by their distance from the estimate, and stretches it to Wald's width", () => {
    // Of 41 even draws the 1.05th is 19.95 steps out, and the variance is 143.5 steps squared.
    const draws = Float64Array.from({ length: 41 }, (_, k) => 1.3 + 0.01 * (k - 20));
    const wald = (reach) => ({ term: "ATE", estimate: 1, confLow: 1 - reach, confHigh: 1 + reach });
    const reach = (Math.sqrt(0.09 + 0.014) * 19.95) / Math.sqrt(143.5);
    const ends = ({ confLow, confHigh }) => [confLow, confHigh];
    expectClose(ends(scaledInterval(wald(0.1), draws, 0.95)), [1 - reach, 1 + reach]);
    expectClose(ends(scaledInterval(wald(2), draws, 0.95)), [-1, 3]);
  });

  test("estimates by the TMLE at the cross-validated penalty, whichever widths it reads", {
    tags: "slow",
  }, async () => {
    const [usual, other] = [
      await halTmleBootstrap(data, { ...roles, ...quick }),
      await halTmleBootstrap(data, { ...roles, ...quick, widths: "bootstrap" }),
    ];
    const { rows, diagnostics } = usual;
    const [{ estimate, confLow, confHigh }] = usual.estimates;
    expectClose(
      [estimate, valuesOf(other)[0]],
      times(2, () => mean(rows["targeted:1"]) - mean(rows["targeted:0"])),
    );
    const { wald, path, lambda, plateauLambda } = diagnostics.halBootstrap;
    expect(confHigh - confLow).toBeGreaterThan(wald.confHigh - wald.confLow - 1e-12);
    expectClose(path.at(-1).lambda, lambda / 100);
    expect(path.slice(1, -1).map((entry) => entry.lambda)).toContain(plateauLambda);
  });

  test("finds a normal's average density, from a fit whose score is solved", async () => {
    const x = times(3000, random(8).normal);
    const result = await halTmleBootstrap(
      { x },
      { outcome: "x", estimand: "averageDensity", ...quick, tolerance: 1e-10 },
    );
    const [{ estimate, stdError }] = result.estimates;
    // The error's closed form is 2·sd(φ(X)) / √n.
    const exact = 2 * Math.sqrt((1 / (2 * Math.PI * Math.sqrt(3)) - 1 / (4 * Math.PI)) / 3000);
    expectClose(estimate, 1 / (2 * Math.sqrt(Math.PI)), 3 * exact);
    expect(stdError).toBeGreaterThan(0.9 * exact);
    expectClose(mean(result.rows.density), estimate, 1e-8);
  });

  test("refuses options that its estimand has no use for, and a basis beyond the memory", async () => {
    await expectRefusal(
      halTmleBootstrap(data, { ...roles, estimand: "averageDensity" }),
      "unused-option",
      '"treatment"',
    );
    await expectRefusal(halTmleBootstrap(data, { outcome: "y" }), "missing-option", '"treatment"');
    await expectRefusal(halTmleBootstrap(data, { ...roles, penalties: 2 }), "bad-option");
    await expectRefusal(halTmleBootstrap(data, { ...roles, memoryLimit: 2 ** 21 }), "too-large");
  });
});
