import { expect, test } from "vitest";
import { ate, forest, ols, precomputed, stack } from "../../src/index.js";
import { combineRepeats } from "../../src/stats/inference.js";
import {
  codes,
  confounded,
  expectClose,
  expectFinite,
  expectRefusal,
  expectSameEstimates,
  mean,
  random,
  roles,
  sum,
  times,
  warningOf,
  where,
} from "../helpers.js";

const data = confounded(400);
const constant = (name, value) => ({
  name,
  fit: () => 0,
  predict: (_, __, { rows }) => times(rows, () => value),
});

test("eight rows in interleaved folds match a hand calculation, in input order", async () => {
  const table = {
    y: [1, 2, 3, 4, 5, 6, 7, 12],
    d: [0, 1, 0, 1, 0, 1, 1, 1],
    fold: [1, 1, 2, 2, 1, 1, 2, 2],
  };
  const { rows, estimates } = await ate(table, { ...roles, covariates: [], folds: "fold" });
  const byFold = (first, second) => table.fold.map((fold) => (fold === 1 ? first : second));
  expect([...rows.index]).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
  expect([...rows.fold]).toEqual(table.fold);
  expectClose(rows["outcome:0"], byFold(3, 3));
  expectClose(rows["outcome:1"], byFold(23 / 3, 4));
  expectClose(rows["propensity:1"], byFold(3 / 4, 1 / 2));
  const scores = [14 / 3 + 8, 14 / 3 - 68 / 9, 1, 1, 14 / 3 - 8, 14 / 3 - 20 / 9, 7, 17];
  expectClose(estimates[0].estimate, mean(scores));
  expectClose(
    rows.influence,
    scores.map((score) => score - mean(scores)),
  );
  expectClose(estimates[0].stdError, Math.hypot(...rows.influence) / 8);
});

test.each(["glm", "lasso", "forest", "boosting", "pluginLasso", "kernelRidge", "hal", "mlp"])(
  "%s never sees the outcomes that it predicts",
  async (learner) => {
    const options = { ...roles, learner, folds: "fold" };
    const spoiled = { ...data, y: data.y.map((y, i) => (data.fold[i] === 2 ? 9 - y : y)) };
    const [before, after] = await Promise.all([data, spoiled].map((entry) => ate(entry, options)));
    const inFold = ({ rows }, fold) => where(rows["outcome:1"], (i) => data.fold[i] === fold);
    expectClose(inFold(after, 2), inFold(before, 2), 1e-7);
    expect(Math.abs(mean(inFold(after, 0)) - mean(inFold(before, 0)))).toBeGreaterThan(0.5);
  },
);

test("folds are balanced within each arm, and keep clusters whole", async () => {
  const { rows } = await ate(data, { ...roles, learner: "glm" });
  for (const arm of [0, 1]) {
    const sizes = times(
      5,
      (fold) => where(data.d, (i) => data.d[i] === arm && rows.fold[i] === fold).length,
    );
    expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
  }
  const clustered = await ate(data, { ...roles, learner: "glm", cluster: "group" });
  expect(new Set(data.group.map((group, i) => `${group} ${clustered.rows.fold[i]}`)).size).toBe(
    100,
  );
});

test.each([2, 3, 20, 120])("%i folds work with learners that tune themselves", async (folds) => {
  const { estimates } = await ate(confounded(120), {
    ...roles,
    folds,
    learner: ["lasso", "boosting"],
  });
  expectClose(estimates[0].estimate, 1, 3 * estimates[0].stdError);
});

test("folds that split clusters get a warning", async () => {
  const options = { ...roles, learner: "glm", cluster: "group", folds: "fold" };
  const result = await ate({ ...data, fold: times(400, (i) => i % 5) }, options);
  expect(warningOf(result, "folds-split-clusters")).toContain("100 clusters");
});

test("each arm's model is scored on its own arm", async () => {
  const { normal } = random(3);
  const result = await ate({ ...data, y: data.d.map((d) => 10 * d + normal()) }, roles);
  expectClose(
    result.diagnostics.learners.slice(0, 2).map(({ rmse }) => rmse),
    [1, 1],
    0.15,
  );
});

test("repeats follow the median rule, and the interval and p-value agree with it", async () => {
  const repeats = [
    [1, 0.5],
    [2, 0.6],
    [4, 0.7],
  ].map(([estimate, stdError]) => ({ estimate, stdError }));
  const equal = repeats.map(({ estimate }) => ({ estimate, stdError: 1 }));
  expectClose(Object.values(combineRepeats(equal, "median")), [2, Math.SQRT2]);
  expectClose(Object.values(combineRepeats(equal, "mean")), [2.333333, 1.402709], 1e-6);
  expect(combineRepeats(repeats)).toEqual({ estimate: 2, stdError: Math.sqrt(1.25) });

  const options = { ...roles, learner: "glm", repeats: 3 };
  const {
    estimates: [current],
    diagnostics,
    rows,
  } = await ate(data, options);
  expect(new Set(diagnostics.repeats[0].estimates).size).toBe(3);
  expect(current.estimate).toBe(diagnostics.repeats[0].estimates.toSorted((a, b) => a - b)[1]);
  expectClose(current.confHigh - current.estimate, 1.959963984540054 * current.stdError);
  expect(rows["fold@3"]).not.toEqual(rows.fold);
  const weak = { ...data, y: data.y.map((y, i) => y - 0.8 * data.d[i]) };
  const [{ pValue }] = (await ate(weak, options)).estimates;
  expectClose((await ate(weak, { ...options, level: 1 - pValue })).estimates[0].confLow, 0);
});

test("a stack on 40 rows of noise has weights that sum to one", async () => {
  const { normal } = random(4);
  const noise = {
    y: times(40, normal),
    d: times(40, (i) => i % 2),
    x: times(40, normal),
    z: times(40, normal),
  };
  const result = await ate(noise, roles);
  expectFinite(result);
  for (const { members } of result.diagnostics.learners)
    expectClose(sum(members.map((member) => member.weight)), 1);
});

test("a stack with a failing learner, or with a twin, equals the sound one alone", async () => {
  const alone = await ate(data, { ...roles, learner: ols() });
  const throwing = { name: "thrower", fit: () => JSON.parse("{"), predict: () => [] };
  for (const broken of [constant("broken", Number.NaN), throwing, { ...throwing, fit: () => 0 }]) {
    const result = await ate(data, { ...roles, learner: stack([broken, ols()]) });
    expectSameEstimates(result, alone);
    expectFinite(result);
    expect(warningOf(result, "learner-failed")).toContain(broken.name);
    await expectRefusal(ate(data, { ...roles, learner: broken }), "learner-failed", broken.name);
  }
  expectSameEstimates(await ate(data, { ...roles, learner: stack([ols(), ols()]) }), alone);
});

test("a classifier that returns −0.85 is refused by name", () =>
  expectRefusal(
    ate(data, { ...roles, learner: "glm", learners: { treatment: constant("margins", -0.85) } }),
    "not-probabilities",
    "margins",
    "-0.85",
  ));

test("an outcome that is constant in one arm is predicted as that constant", async () => {
  const result = await ate({ ...data, y: data.d.map((d, i) => d * Number(data.z[i] > 0)) }, roles);
  expect(new Set(result.rows["outcome:0"])).toEqual(new Set([0]));
  expectFinite(result);
});

test("ready-made predictions give the result that they came from", async () => {
  const first = await ate(data, { ...roles, learner: forest({ trees: 20 }), folds: "fold" });
  const learners = {
    outcome: precomputed({ 0: "outcome:0", 1: "outcome:1" }),
    treatment: precomputed("propensity:1"),
  };
  const table = { ...first.rows, ...data };
  expectSameEstimates(await ate(table, { ...roles, learners, folds: "fold" }), first);
  const ambiguous = { ...roles, learners: { outcome: precomputed("outcome:0") } };
  await expectRefusal(ate(table, ambiguous), "bad-learner", "precomputed({");
});

test("options that would be ignored are refused or reported", async () => {
  const options = { ...roles, learner: "glm" };
  await expectRefusal(
    ate(data, { ...options, learners: { instrument: "ols" } }),
    "unused-option",
    "instrument",
  );
  await expectRefusal(
    ate(data, { ...options, folds: "fold", repeats: 3 }),
    "bad-folds",
    "3 repeats",
  );
  expect(codes(await ate(data, { ...options, draws: 50 }))).toEqual(["unused-option"]);
});
