import { describe, expect, test } from "vitest";
import { conditionalRelativeRisk, glm, precomputed } from "../../src/index.js";
import {
  expectClose,
  expectRefusal,
  expectSameEstimates,
  expit,
  mean,
  random,
  sum,
  times,
  where,
} from "../helpers.js";
import { comparatorOf, slowRoot, valuesOf } from "./targeted-helpers.js";

const { normal, coin, uniform } = random(5);
const x = times(1500, normal);
const v = x.map(() => 10 * uniform());
const g = x.map((item) => expit(0.7 * item));
const d = g.map(coin);
const dose = x.map((item) => 3 + 0.5 * item + normal());
const y = x.map((item, i) => coin(0.4 * expit(item) * Math.exp(d[i] * (0.2 + 0.05 * v[i]))));
const data = { x, v, g, d, dose, y, arm: d.map((value, i) => (value ? "bc"[i % 2] : "a")) };
const options = { outcome: "y", treatment: "d", covariates: ["x"], learner: "glm", folds: 1 };
const run = (changes, table = data) => conditionalRelativeRisk(table, { ...options, ...changes });

describe.each(["poisson", "binomial", "learned"])("under the %s variance", (workingVariance) => {
  test("with no covariates it is the crude ratio, with Katz's error", async () => {
    const result = await run({ treatment: "arm", covariates: [], workingVariance });
    const [control, ...others] = ["a", "b", "c"].map((level) =>
      where(y, (i) => data.arm[i] === level),
    );
    const logVariance = (item) => (1 - mean(item)) / sum(item);
    const expected = others.map((other) => {
      const estimate = mean(other) / mean(control);
      return {
        estimate,
        stdError: estimate * Math.sqrt(logVariance(other) + logVariance(control)),
      };
    });
    expectSameEstimates(result, { estimates: expected }, 1e-7);
  });
});

test.each([
  ["poisson", () => 1],
  ["binomial", (risk) => 1 / (1 - Math.min(risk, 0.99))],
])(
  "the %s fit solves its score, at a clever covariate that is centred by its own ratio",
  async (workingVariance, factorOf) => {
    const result = await run({
      modifiers: ["v"],
      workingVariance,
      learners: { treatment: precomputed("g") },
    });
    const [intercept, slope] = result.diagnostics.riskModels[0].coefficients.map(
      ({ estimate }) => estimate,
    );
    const scores = [...result.rows.risk].map((risk, i) => {
      const [low, high] = [0, 1]
        .map((arm) => risk * Math.exp((arm - d[i]) * (intercept + slope * v[i])))
        .map((value) => value * factorOf(value));
      return (
        factorOf(risk) * (d[i] - (g[i] * high) / (g[i] * high + (1 - g[i]) * low)) * (y[i] - risk)
      );
    });
    expectClose([mean(scores), mean(scores.map((score, i) => score * v[i]))], [0, 0], 1e-8);
    expectClose(valuesOf(result), [Math.exp(intercept + slope * mean(v)), Math.exp(slope)]);
  },
);

test("from a flat baseline it follows the paper's rounds", async () => {
  const [low, high] = [0, 1].map((arm) => mean(where(y, (i) => d[i] === arm)));
  let [beta, risks] = [Math.log(high / low), d.map((arm) => (arm ? high : low))];
  for (let round = 0; round < 12; round++) {
    const clever = d.map((arm, i) => arm - expit(beta + Math.log(g[i] / (1 - g[i]))));
    const movedBy = (step) => risks.map((risk, i) => risk * Math.exp(step * clever[i]));
    const epsilon = slowRoot((step) =>
      sum(movedBy(step).map((value, i) => clever[i] * (y[i] - value))),
    );
    [beta, risks] = [beta + epsilon, movedBy(epsilon)];
  }
  const result = await run({
    learners: { treatment: precomputed("g"), outcome: glm({ columns: [] }) },
  });
  expectClose(
    [valuesOf(result)[0], comparatorOf(result, "initial fit")],
    [Math.exp(beta), high / low],
    1e-7,
  );
});

test("a dose's ratio ignores its origin, follows its unit, and is alike by every route", async () => {
  const [{ estimate, stdError }] = (await run({ treatment: "dose" })).estimates;
  const moved = { ...data, dose: dose.map((value) => 100 + value / 2) };
  expectClose(valuesOf(await run({ treatment: "dose" }, moved)), estimate ** 2, 1e-7);
  const spread = Math.sqrt(mean(dose.map((value) => (value - mean(dose)) ** 2)));
  expectClose(
    valuesOf(await run({ treatment: "dose", standardize: true })),
    estimate ** spread,
    1e-7,
  );
  for (const changes of [
    { doseModel: "regression" },
    { doseModel: "bins" },
    { workingVariance: "learned" },
  ])
    expectClose(valuesOf(await run({ treatment: "dose", ...changes })), estimate, stdError / 2);
});

test("screening gives each exposure and modifier its own model, under joint intervals", async () => {
  const screened = await run({ treatment: ["d", "dose"], modifiers: ["v", "x"], separately: true });
  const alone = await run({ treatment: "dose", covariates: ["x", "v"], modifiers: ["x"] });
  expectSameEstimates({ estimates: screened.estimates.slice(6) }, alone, 1e-7);
  for (const { jointLow, confLow } of screened.diagnostics.joint)
    expect(jointLow).toBeLessThan(confLow);
});

test("its Poisson comparator is the ratio within strata, where the model is saturated", async () => {
  const result = await run({ covariates: [] });
  const crude = mean(where(y, (i) => d[i])) / mean(where(y, (i) => !d[i]));
  expectClose(
    result.diagnostics.comparators.map(({ estimate }) => estimate),
    [crude, crude, crude],
    1e-7,
  );
});

test("refuses what has no ratio", async () => {
  await expectRefusal(run({}, { ...data, y: y.with(3, -1) }), "bad-target", "row 4");
  await expectRefusal(
    run({}, { ...data, y: y.map((value, i) => value * d[i]) }),
    "no-events",
    "d = 0",
  );
  await expectRefusal(
    run({ modifiers: ["v", "twice"] }, { ...data, twice: v.map((value) => 2 * value) }),
    "collinear-modifier",
    '"twice"',
  );
  await expectRefusal(
    run({ modifiers: ["safe"] }, { ...data, safe: y.map((value, i) => Number(!value && i < 200)) }),
    "no-variation",
  );
  await expectRefusal(run({ treatment: "dose" }, { ...data, dose: x }), "no-variation");
  await expectRefusal(run({ doseModel: "bins" }), "unused-option");
});
