import { expect, test } from "vitest";
import { robustPolicyValue } from "../../src/index.js";
import { plot } from "../../src/report/plot.js";
import { simulate } from "../../src/simulate/index.js";
import {
  codes,
  expectClose,
  expectRefusal,
  expectSameEstimates,
  mapColumns,
  mean,
  random,
  slowSolve,
  sum,
  times,
} from "../helpers.js";

const chain = [
  [0, 0, 5],
  [0, 1, 5],
  [1, 0, 2],
  [1, 1, 8],
].flatMap(([s, next, count]) => times(count, () => ({ s, next, r: s, a: 0, one: 1 })));
const exact = {
  outcome: "r",
  treatment: "a",
  covariates: ["s"],
  next: ["next"],
  policy: "one",
  nextPolicy: "one",
  initialStates: [{ s: 0, one: 1 }],
  discount: 0.9,
  folds: 1,
  ridge: 0,
  tolerance: 1e-11,
};
const { data, options, truth } = await simulate("robustPolicyValue", { n: 1500 });

test("a chain of two states gives its known bounds, by all three estimators", async () => {
  const result = await robustPolicyValue(chain, { ...exact, densityRatio: [1, 2, 4] });
  for (const key of ["estimate", "plugIn", "weighted"]) {
    expectClose(
      result.diagnostics.policyBounds.map((policyBound) => policyBound[key]),
      [0.616438, 0.616438, 0.328467, 0.780347, 0.120643, 0.844504],
      1e-6,
    );
  }
  expect(plot(result).getAttribute("aria-label")).toContain("allowed shift");
});

test("an episode that ends earns nothing more", async () => {
  // A reward of 1, then an even chance to go on; a ratio of 2 moves that to a quarter, or three quarters.
  const rows = [0, 1].map((ends) => ({
    s: 0,
    next: ends ? null : 0,
    r: 1,
    a: 0,
    one: 1,
    after: ends ? null : 1,
    ends,
  }));
  const { estimates } = await robustPolicyValue([...rows, { ...rows[0], s: 1, r: 2 }], {
    ...exact,
    nextPolicy: "after",
    terminal: "ends",
  });
  expectClose(
    estimates.map(({ estimate }) => estimate),
    [0.25, 0.75].map((chance) => 0.1 / (1 - 0.9 * chance)),
    1e-8,
  );
});

test("with no shift, the sieve is least-squares temporal difference", async () => {
  const { uniform } = random(1);
  const rows = times(200, (i) => ({ s: i < 2 ? i : uniform(), a: 0, one: 1 })).map((row) => ({
    ...row,
    r: Math.sin(3 * row.s),
    next: 0.5 * row.s + 0.5 * uniform(),
  }));
  const terms = (s) => [1, s];
  const flows = [0, 1].map((j) =>
    [0, 1].map((k) =>
      sum(rows.map(({ s, next }) => terms(s)[j] * (terms(s)[k] - 0.9 * terms(next)[k]))),
    ),
  );
  const [level] = slowSolve(
    flows,
    [0, 1].map((j) => sum(rows.map(({ s, r }) => terms(s)[j] * r))),
  );
  const [policyBound] = (await robustPolicyValue(rows, { ...exact, knots: 2, densityRatio: 1 }))
    .diagnostics.policyBounds;
  expectClose(
    [policyBound.estimate, policyBound.plugIn, policyBound.weighted, policyBound.meanWeight],
    [0.1 * level, 0.1 * level, 0.1 * level, 1],
    1e-6,
  );
});

test("the best case of a reward is one less the worst case of its complement", async () => {
  const [entry, other] = await Promise.all(
    [data.y, data.y.map((y) => 1 - y)].map((y) => robustPolicyValue({ ...data, y }, options)),
  );
  expectClose(
    [entry.estimates[1].estimate, entry.estimates[1].stdError],
    [1 - other.estimates[0].estimate, other.estimates[0].stdError],
    1e-6,
  );
});

test.each([{ basis: "radial" }, { nonNegative: true }, { basis: "neural", maxIterations: 30 }])(
  "%o finds the closed form's worst case",
  { tags: "slow" },
  async (settings) => {
    const { estimates, rows } = await robustPolicyValue(data, {
      ...options,
      ...settings,
      workers: 2,
    });
    expectClose(estimates[0].estimate - truth, 0, 3.3 * estimates[0].stdError);
    expectClose(mean(rows.visitation), 1, 0.15);
    if (settings.basis !== "radial") expect(Math.min(...rows.visitation)).toBeGreaterThanOrEqual(0);
  },
  60_000,
);

test("a ratio may vary by row, and a weight of two is a row twice", async () => {
  const table = {
    ...data,
    two: data.y.map(() => 2),
    id: times(1500, (i) => i),
    fold: times(1500, (i) => i % 2),
    w: times(1500, (i) => 1 + Number(i % 3 === 0)),
  };
  const settings = { ...options, folds: "fold", knots: 2 };
  expectSameEstimates(
    await robustPolicyValue(table, { ...settings, densityRatioColumn: "two" }),
    await robustPolicyValue(table, settings),
  );
  const twice = mapColumns(table, (item) =>
    [...item].flatMap((value, i) => times(table.w[i], () => value)),
  );
  expectSameEstimates(
    await robustPolicyValue(table, { ...settings, weights: "w" }),
    await robustPolicyValue(twice, { ...settings, cluster: "id" }),
    1e-7,
  );
});

test("what cannot be judged is refused, and an early stop is warned of", async () => {
  const refuse = (table, settings, ...rest) =>
    expectRefusal(robustPolicyValue({ ...data, ...table }, { ...options, ...settings }), ...rest);
  await refuse({}, { discount: 1 }, "bad-option");
  await refuse({}, { densityRatio: 0.5 }, "bad-option");
  await refuse({}, { next: [] }, "bad-option", "is empty");
  await refuse(
    { spare: data.d },
    { next: [...options.next, "spare"] },
    "bad-option",
    "one for each",
  );
  await refuse({ repair: data.repair.with(3, 1.5) }, {}, "bad-policy", "row 4");
  await refuse({ d: data.d.map(() => 0) }, {}, "bad-policy", "sum to 1");
  await refuse({ start: data.d.map(() => 0) }, {}, "no-initial-state");
  await refuse(
    { d: data.wear.map((value) => Number(value > 1.5)) },
    { initialStates: [{ wear: 0.1, repair: 1 }] },
    "no-overlap",
  );
  expect(codes(await robustPolicyValue(data, { ...options, maxIterations: 3 }))).toContain(
    "not-converged",
  );
});
