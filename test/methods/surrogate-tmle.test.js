import { expect, test } from "vitest";
import { glm, precomputed, surrogateTmle } from "../../src/index.js";
import { simulate } from "../../src/simulate/index.js";
import {
  codes,
  expectClose,
  expectRefusal,
  expectSameEstimates,
  mapColumns,
  mean,
  sum,
  times,
  where,
} from "../helpers.js";
import { comparatorOf, valuesOf } from "./targeted-helpers.js";

const { data, options: roles } = await simulate("surrogateTmle", { n: 900 });
const options = { ...roles, learner: "glm", folds: 1 };
const run = (changes, table = data) => surrogateTmle(table, { ...options, ...changes });
const without = (table, clinic) =>
  mapColumns(table, (values) => where(values, (i) => table.clinic[i] !== clinic));

test.each([{}, { submodel: "local" }, { folds: 3, byFold: true }])(
  "with %o, targeting solves both stages' scores",
  async (changes) => {
    const result = await run({ ...changes, variance: "sandwich" });
    const { inWindow, influence } = result.rows;
    expect(result.diagnostics.targeting.map(({ converged }) => converged)).toEqual([
      true,
      true,
      true,
      true,
    ]);
    const effects = where(
      result.rows["targeted:1"].map((level, i) => level - result.rows["targeted:0"][i]),
      (i) => inWindow[i],
    );
    expectClose(valuesOf(result)[0], mean(effects));
    const totals = times(30, (clinic) => sum(where(influence, (i) => data.clinic[i] === clinic)));
    const [{ estimate, stdError, confHigh }] = result.estimates;
    expectClose(stdError, Math.sqrt((30 / 29) * sum(totals.map((total) => total * total))) / 900);
    expectClose((confHigh - estimate) / stdError, 2.04523, 1e-5);
  },
);

test("with every outcome and saturated fits, it is the mean of the periods' differences", async () => {
  const table = {
    ...data,
    y: data.s.map((value, i) => value + data.w[i]),
    none: data.s.map(() => 0),
  };
  const result = await run(
    {
      covariates: [],
      surrogates: ["none"],
      learner: glm({ basis: "quadratic" }),
      variance: "sandwich",
    },
    table,
  );
  const at = (period, arm) =>
    mean(where(table.y, (i) => data.period[i] === period && data.a[i] === arm));
  expectClose(
    valuesOf(result)[0],
    mean([2, 3, 4].map((period) => at(period, 1) - at(period, 0))),
    1e-7,
  );
  expect(result.diagnostics.censoring.tippingPoints).toEqual({});
});

test("with no model of the outcome at all, it is doubly weighted", async () => {
  const nothing = {
    name: "nothing",
    fit: () => 0,
    predict: (_, __, { rows }) => new Float64Array(rows).fill(1),
  };
  const result = await run({ learners: { outcome: nothing } });
  expectClose(valuesOf(result)[0], comparatorOf(result, "weighting"), 1e-7);
});

test("repeating every row changes nothing, and 3Y + 5 triples the effect and both errors", async () => {
  const numbers = ({ estimates, diagnostics }) => [
    estimates[0].estimate,
    ...Object.values(diagnostics.censoring.stdErrors),
  ];
  const plain = numbers(await run());
  expectClose(
    numbers(
      await run(
        {},
        mapColumns(data, (values) => [...values, ...values]),
      ),
    ),
    plain,
    1e-7,
  );
  expectClose(
    numbers(await run({}, { ...data, y: data.y.map((value) => 3 * value + 5) })),
    plain.map((item) => 3 * item),
    1e-7,
  );
});

test("over all periods, the jackknife is the whole analysis without each cluster", async () => {
  const all = { window: "all", bounds: [-10, 10] };
  const { leaveOneOut, stdErrors } = (await run(all)).diagnostics.censoring;
  for (const clinic of [0, 17])
    expectClose(
      leaveOneOut[clinic],
      valuesOf(await run({ ...all, variance: "sandwich" }, without(data, clinic)))[0],
      1e-7,
    );
  expectClose(
    stdErrors.jackknife,
    Math.sqrt((29 / 30) * sum(leaveOneOut.map((value) => (value - mean(leaveOneOut)) ** 2))),
  );
});

test("a flag of maturity, and a column of chances, stand for empty cells and the design", async () => {
  const table = {
    ...data,
    seen: data.y.map((value) => Number(!Number.isNaN(value))),
    y: data.y.map((value) => value || -999),
    chance: data.period.map((value) => (value - 1) / 4),
  };
  expectSameEstimates(
    await run({ observed: "seen", learners: { treatment: precomputed("chance") } }, table),
    await run(),
  );
});

test("the tipping point is the effect over the treated arm's weighted share of missing outcomes", async () => {
  const result = await run();
  const weights = data.a.map((value, i) =>
    value && data.period[i] < 5 ? 1 / (data.period[i] - 1) : 0,
  );
  const share = sum(where(weights, (i) => Number.isNaN(data.y[i]))) / sum(weights);
  expectClose(result.diagnostics.censoring.tippingPoints.treated, -valuesOf(result)[0] / share);
});

test("checks the design", async () => {
  await expectRefusal(run({}, { ...data, a: data.a.with(4, 0) }), "not-stepped-wedge", "row 5");
  await expectRefusal(
    run({}, { ...data, a: data.a.map((value, i) => value || Number(data.clinic[i] === 0)) }),
    "zero-propensity",
    "row 1",
  );
  await expectRefusal(
    run({}, { ...data, s: data.s.with(7, Number.NaN) }),
    "missing-values",
    "Surrogate",
  );
  await expectRefusal(
    run({ observed: "seen" }, { ...data, seen: data.a.map(() => 1) }),
    "missing-values",
    '"seen" is 1',
  );
  await expectRefusal(
    run({}, { ...data, clinic: data.clinic.map((value) => value % 3) }),
    "too-few-clusters",
  );
  await expectRefusal(
    run(
      {},
      mapColumns(data, (values) => where(values, (i) => data.period[i] % 4 === 1)),
    ),
    "no-overlap",
  );
  const early = await run(
    {},
    { ...data, a: data.period.map((value, i) => Number(value > (data.clinic[i] < 27 ? 1 : 3))) },
  );
  expect(codes(early)).toEqual(expect.arrayContaining(["uneven-rollout", "empty-cell"]));
});
