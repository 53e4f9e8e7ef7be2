import { describe, expect, test, vi } from "vitest";
import { ate, att, fit, forest, lasso, ols, partiallyLinear, predict } from "../../src/index.js";
import {
  codes,
  confounded,
  expectClose,
  expectRefusal,
  expectSameEstimates,
  mean,
  roles,
  slowSolve,
  sum,
  times,
  where,
} from "../helpers.js";

const data = confounded(300);
const pair = [ols({ columns: ["x"] }), ols({ columns: ["z"] })];
const options = { ...roles, folds: "fold", learner: pair };
const dot = (a, b) => sum([...a].map((value, i) => value * b[i]));
const weightsOf = (result) => result.diagnostics.learners[0].members.map(({ weight }) => weight);

/** Predicts a column as it is, so that the stack's weights can be found by hand. */
const echo = (name) => ({ name, fit: () => 0, predict: (_, features) => features[name] });

/** The best mixture of x and z for y, on the given rows. */
function bestShare(keeps) {
  const [y, x, z] = [data.y, data.x, data.z].map((items) => where(items, keeps));
  const gap = x.map((value, i) => value - z[i]);
  return (
    dot(
      gap,
      y.map((value, i) => value - z[i]),
    ) / dot(gap, gap)
  );
}

describe("final learners", () => {
  const echoes = { ...options, learner: [echo("x"), echo("z")] };

  test("each gives its own weights", async () => {
    const share = bestShare(() => true);
    const columns = [data.x, data.z];
    const expected = {
      constrained: [share, 1 - share],
      best: [1, 0],
      equal: [0.5, 0.5],
      ols: slowSolve(
        columns.map((a) => columns.map((b) => dot(a, b))),
        columns.map((a) => dot(a, data.y)),
      ),
    };
    for (const [finalLearner, weights] of Object.entries(expected)) {
      const result = await partiallyLinear(data, { ...echoes, finalLearner });
      expectClose(weightsOf(result), weights);
      expectClose(
        result.rows["outcome:y"],
        data.x.map((x, i) => weights[0] * x + weights[1] * data.z[i]),
      );
    }
  });

  test("standard stacking weighs within each training set, and pooled stacking over them all", async () => {
    const shares = times(5, (fold) => bestShare((i) => data.fold[i] !== fold));
    const standard = await partiallyLinear(data, { ...echoes, stacking: "standard" });
    expectClose(standard.diagnostics.learners[0].members[0].foldWeights, shares);
    expectClose(
      standard.rows["outcome:y"],
      data.fold.map((fold, i) => shares[fold] * data.x[i] + (1 - shares[fold]) * data.z[i]),
    );
    // Every row is in four training sets.
    expectClose(
      weightsOf(await partiallyLinear(data, { ...echoes, stacking: "pooled" }))[0],
      bestShare(() => true),
    );
  });
});

test("standard stacking judges members on rows that they never saw", async () => {
  const memory = {
    fit: ({ x }, y) => new Map([...x].map((value, i) => [value, y[i]])),
    predict: (seen, { x }) => x.map((value) => seen.get(value) ?? 0),
  };
  const result = await partiallyLinear(data, {
    ...options,
    learner: [memory, "ols"],
    stacking: "standard",
  });
  expect(weightsOf(result)[0]).toBeLessThan(0.1);
  const spoiled = { ...data, y: data.y.map((y, i) => (data.fold[i] === 2 ? -y : y)) };
  const inFold = async (table) =>
    where(
      (await partiallyLinear(table, { ...options, stacking: "standard" })).rows["outcome:y"],
      (i) => data.fold[i] === 2,
    );
  expectClose(await inFold(spoiled), await inFold(data));
});

test("with one learner every mode agrees, and a constrained stack beats its best member", async () => {
  const one = { ...roles, learner: [forest({ trees: 10 })] };
  for (const stacking of ["standard", "pooled"])
    expectSameEstimates(await ate(data, { ...one, stacking }), await ate(data, one), 0);
  for (const { rmse, members } of (await ate(data, roles)).diagnostics.learners) {
    expect(rmse).toBeLessThanOrEqual(Math.min(...members.map((member) => member.rmse)) + 1e-12);
  }
});

test("a learner with its own columns sees only those, in a method and in a model", async () => {
  const narrow = await partiallyLinear(data, { ...options, learner: pair[1] });
  expectSameEstimates(
    narrow,
    await partiallyLinear(data, { ...options, covariates: ["z"], learner: "ols" }),
  );
  const gappy = { ...data, z: data.z.with(0, null) };
  const models = [
    [forest({ columns: ["z"] }), ["x", "z"]],
    [forest(), ["z"]],
  ].map(([learner, features]) => fit(learner, gappy, { target: "y", features }));
  const [values, expected] = await Promise.all(
    models.map(async (model) => predict(await model, gappy)),
  );
  expect(values).toEqual(expected);
  await expectRefusal(
    ate(data, { ...roles, learner: ols({ columns: ["y"] }) }),
    "unknown-column",
    '"y"',
    "covariates",
  );
});

test("estimates under single learners are those of runs with them alone", async () => {
  const { byLearner } = (await ate(data, { ...options, compare: "combinations" })).diagnostics;
  expect(byLearner).toHaveLength(4);
  for (const [k, entry] of byLearner.entries()) {
    expectSameEstimates(
      entry,
      await ate(data, { ...options, learners: { outcome: pair[k >> 1], treatment: pair[k % 2] } }),
    );
  }
  expect((await ate(data, options)).diagnostics.byLearner).toEqual([byLearner[0], byLearner[3]]);
});

describe("reuse", () => {
  const counting = {
    name: "mean",
    fit: vi.fn((_, y) => mean(y)),
    predict: (item, _, { rows }) => times(rows, () => item),
  };
  const stacked = { ...roles, learner: [counting, lasso()], repeats: 2 };

  async function fitsOf(call) {
    counting.fit.mockClear();
    const result = await call();
    return [result, counting.fit.mock.calls.length];
  }

  test.each([
    [
      partiallyLinear,
      { stacking: "standard" },
      partiallyLinear,
      { stacking: "pooled", finalLearner: "best", variance: "HC3", aggregate: "mean" },
    ],
    [partiallyLinear, { stacking: "pooled" }, partiallyLinear, { intercept: true, level: 0.9 }],
    [ate, {}, att, { calibrate: true, draws: 50 }],
  ])(
    "a new final stage needs no fit, and equals a fresh run (%#)",
    async (first, before, second, after) => {
      const reuse = await first(data, { ...stacked, ...before });
      expect(await fitsOf(() => second(data, { ...stacked, ...after, reuse }))).toEqual([
        await second(data, { ...stacked, ...after }),
        0,
      ]);
    },
  );

  test("fits for other data, folds or learners are never taken", async () => {
    const reuse = await partiallyLinear(data, stacked);
    const changes = [
      [{ ...data, y: data.y.with(0, 5) }, {}, 10],
      [{ ...data, z: data.z.with(0, 5) }, {}, 20],
      [data, { seed: 1 }, 20],
      [data, { weights: "w" }, 20],
      [data, { learner: [counting, "ols"] }, 20],
    ];
    for (const [table, entry, fits] of changes) {
      const [result, count] = await fitsOf(() =>
        partiallyLinear(table, { ...stacked, ...entry, reuse }),
      );
      expect([codes(result), count]).toEqual([["not-reused"], fits]);
      expectSameEstimates(result, await partiallyLinear(table, { ...stacked, ...entry }), 0);
    }
  });
});

test("with two-way clusters, no fit trains on a cluster of the rows that it predicts", async () => {
  const table = {
    ...data,
    firm: times(300, (i) => i % 15),
    year: times(300, (i) => Math.floor(i / 15)),
  };
  const shared = [];
  const spy = {
    fit: ({ firm, year }) => ({ firm, year }),
    predict(seen, { firm, year }) {
      shared.push(
        firm.some((item) => seen.firm.includes(item)) ||
          year.some((item) => seen.year.includes(item)),
        seen.firm.length,
      );
      return firm.map(() => 0.5);
    },
  };
  const entry = { ...roles, covariates: ["firm", "year"], cluster: ["firm", "year"], learner: spy };
  const result = await partiallyLinear(table, entry);
  expect(shared).toEqual(times(50, () => [false, 12 * 16]).flat());
  expect(result.diagnostics.clusters).toEqual([15, 20]);
  await expectRefusal(ate(table, { ...entry, folds: "fold" }), "bad-folds", "number of folds");
});
