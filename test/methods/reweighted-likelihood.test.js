import { expect, test } from "vitest";
import { load, reweightedLikelihood, save, summary } from "../../src/index.js";
import { report } from "../../src/report/plot.js";
import {
  codes,
  confounded,
  dot,
  expectClose,
  expectFinite,
  expectRefusal,
  expectSameEstimates,
  mean,
  random,
  roles,
  slowRegression,
  slowSolve,
  sum,
  times,
  where,
} from "../helpers.js";

const data = confounded(200);
const ones = times(200, () => 1);
const terms = [ones, data.x, data.z];
const run = (options, table = data) => reweightedLikelihood(table, { ...roles, ...options });
const alone = { treatment: undefined };
const statisticsOf = ({ diagnostics }) =>
  diagnostics.likelihood.tests.map(({ statistic }) => statistic);
const CHI_SQUARE = 3.841458820694124;

/** The weights Qᵀ(Σ S·QQᵀ)⁻¹ Σ T·Q, on the rows of S. */
function slowWeights(members, target, basis = terms) {
  const gram = basis.map((a) =>
    basis.map((b) => sum(a.map((item, i) => members[i] * item * b[i]))),
  );
  const loadings = slowSolve(
    gram,
    basis.map((items) => dot(items, target)),
  );
  return members.map(
    (member, i) =>
      member *
      dot(
        loadings,
        basis.map((term) => term[i]),
      ),
  );
}

/** 2·max Σ log(1 + λᵀg), by short Newton steps. Undefined if they run off. */
function slowRatio(columns) {
  const rows = columns[0].map((_, i) => columns.map((column) => column[i]));
  let lambda = columns.map(() => 0);
  for (let step = 0; step < 60; step++) {
    const scaled = rows.map((row) => row.map((item) => item / (1 + dot(lambda, row))));
    const gradient = columns.map((_, j) => sum(scaled.map((row) => row[j])));
    const move = slowSolve(
      columns.map((_, j) => columns.map((_, k) => sum(scaled.map((row) => row[j] * row[k])))),
      gradient,
    );
    const decrement = dot(move, gradient);
    if (decrement < 1e-18) return 2 * sum(rows.map((row) => Math.log(1 + dot(lambda, row))));
    lambda = lambda.map((item, j) => item + move[j] / (1 + Math.sqrt(decrement)));
  }
  return Number.POSITIVE_INFINITY;
}

const untreated = data.d.map((d) => 1 - d);
const [treatedWeights, controlWeights] = [data.d, untreated].map((values) =>
  slowWeights(values, ones),
);
const gaps = (weights, target = ones, basis = terms) =>
  basis.map((term) => term.map((item, i) => (target[i] - weights[i]) * item));
const ateMoments = (theta) => [
  ...gaps(treatedWeights),
  ...gaps(controlWeights),
  data.y.map((y, i) => treatedWeights[i] * (y - theta) - controlWeights[i] * y),
];

test("with projection weights the ATE is regression adjustment in each arm, and so is its error", async () => {
  const [control, treated] = [0, 1].map((arm) => {
    const within = (item) => where(item, (i) => data.d[i] === arm);
    const { coefficients } = slowRegression(terms.map(within), within(data.y));
    return ones.map((_, i) =>
      dot(
        coefficients,
        terms.map((term) => term[i]),
      ),
    );
  });
  const effect = mean(treated) - mean(control);
  const influence = data.y.map(
    (y, i) =>
      treated[i] -
      control[i] -
      effect +
      treatedWeights[i] * (y - treated[i]) -
      controlWeights[i] * (y - control[i]),
  );
  const {
    estimates: [openEstimate],
    rows,
  } = await run();
  expectClose(
    [openEstimate.estimate, openEstimate.stdError],
    [effect, Math.sqrt(dot(influence, influence)) / 200],
    1e-9,
  );
  expectClose(
    rows.balancingWeight,
    treatedWeights.map((weight, i) => weight - controlWeights[i]),
  );
});

test("the statistic is the empirical likelihood of balance and target together: zero at the estimate, and χ² at the ends", async () => {
  const [{ estimate, confLow, confHigh, pValue }] = (await run()).estimates;
  const found = await run({ at: [estimate, 0.5, 1.4, 0] });
  expectClose(
    statisticsOf(found),
    [0, ...[0.5, 1.4, 0].map((value) => slowRatio(ateMoments(value)))],
    1e-8,
  );
  expectClose(
    [confLow, confHigh].map((end) => slowRatio(ateMoments(end))),
    [CHI_SQUARE, CHI_SQUARE],
    1e-7,
  );
  expect(pValue).toBe(found.diagnostics.likelihood.tests[3].pValue);
});

test("the ATT reweights only the controls", async () => {
  const weights = slowWeights(untreated, data.d);
  const at = (theta) => [
    ...gaps(weights, data.d),
    data.y.map((y, i) => data.d[i] * (y - theta) - weights[i] * y),
  ];
  const found = await run({ estimand: "ATT", at: 0.7 });
  expectClose(
    [sum(at(found.estimates[0].estimate)[3]), ...statisticsOf(found)],
    [0, slowRatio(at(0.7))],
    1e-8,
  );
});

test("with nothing missing the mean has Owen's likelihood, and with gaps it balances the rest", async () => {
  expectClose(
    statisticsOf(await run({ ...alone, at: 0.6 })),
    [slowRatio([data.y.map((y) => y - 0.6)])],
    1e-9,
  );
  const found = await run(
    { ...alone, at: 1 },
    { ...data, y: data.y.map((y, i) => (data.d[i] ? y : null)) },
  );
  expectClose(
    statisticsOf(found),
    [slowRatio([...gaps(treatedWeights), data.y.map((y, i) => treatedWeights[i] * (y - 1))])],
    1e-9,
  );
  expect([found.n, codes(found)]).toEqual([200, ["outcomes-modelled"]]);
  expect(report(found)).toContain("Missing at random: the covariates explain which rows lack y.");
});

test("an invertible map of the basis changes nothing, and neither does a dependent column", async () => {
  const mixed = {
    ...data,
    x: data.x.map((x, i) => 1e3 * x - data.z[i] + 7),
    z: data.x.map((x, i) => x + data.z[i]),
    twice: data.x,
  };
  const [plain, other] = await Promise.all([
    run({ at: 0.5 }),
    run({ at: 0.5, covariates: ["x", "z", "twice"] }, mixed),
  ]);
  expectClose(statisticsOf(other), statisticsOf(plain), 1e-7);
  expect(other.diagnostics.likelihood.terms).toBe(3);
});

test("the Euclidean statistic has its closed form, and the powers join up", async () => {
  const moments = ateMoments(0.5);
  const totals = moments.map(sum);
  const at = async (divergence) => statisticsOf(await run({ divergence, at: 0.5 }))[0];
  expectClose(
    await at(1),
    dot(
      totals,
      slowSolve(
        moments.map((a) => moments.map((b) => dot(a, b))),
        totals,
      ),
    ),
    1e-9,
  );
  for (const power of [-1, 0]) expectClose(await at(power - 1e-5), await at(power), 1e-4);
  expect(await at(2)).toBeGreaterThan(CHI_SQUARE);
});

test("empirical-likelihood weights are positive, balance exactly, and are one over a linear function", async () => {
  const { balancingWeight } = (await run({ balancing: "el" })).rows;
  const weights = [...balancingWeight].map((value) => Math.max(value, 0));
  expect(weights.map((weight) => Number(weight > 0))).toEqual(data.d);
  expectClose(
    terms.map((term) => dot(term, weights)),
    terms.map(sum),
    1e-8,
  );
  const treated = (item) => where(item, (i) => data.d[i]);
  expectClose(
    slowRegression(
      terms.map(treated),
      treated(weights).map((item) => 1 / item),
    ).errors,
    [0, 0, 0],
    1e-9,
  );
});

const small = confounded(60, 3);
const smallTerms = [times(60, () => 1), small.x];
const [upper, lower] = [1, 0].map((arm) =>
  slowWeights(
    small.d.map((d) => Number(d === arm)),
    smallTerms[0],
    smallTerms,
  ),
);
const below = (weights, cut, level) =>
  small.y.map((y, i) => weights[i] * (Number(y <= cut) - level));
const sorted = (arm) => where(small.y, (i) => small.d[i] === arm).sort((a, b) => a - b);

test("a quantile is the outcome of least statistic, and its interval the hull of the accepted steps", async () => {
  const values = sorted(1);
  const ratios = values.map((cut) =>
    slowRatio([...gaps(upper, smallTerms[0], smallTerms), below(upper, cut, 0.4)]),
  );
  const accepted = [...values.keys()].filter((k) => ratios[k] <= CHI_SQUARE);
  const table = { ...small, y: small.y.map((y, i) => (small.d[i] ? y : null)) };
  const found = await run(
    { ...alone, covariates: ["x"], estimand: "quantile", quantile: 0.4, at: values[9] + 1e-9 },
    table,
  );
  expect(found.estimates[0]).toMatchObject({
    estimate: values[ratios.indexOf(Math.min(...ratios))],
    confLow: values[accepted[0]],
    confHigh: values[accepted.at(-1) + 1],
  });
  expectClose(statisticsOf(found), [ratios[9]], 1e-8);
});

test("a quantile effect profiles out the control's quantile", async () => {
  const balance = [upper, lower].flatMap((item) => gaps(item, smallTerms[0], smallTerms));
  const [ones, zeros] = [sorted(1), sorted(0)];
  const middle = (values) => [...values.keys()].slice(5, -6);
  const cells = middle(ones).flatMap((j) =>
    middle(zeros).map((k) => ({
      low: ones[j] - zeros[k + 1],
      high: ones[j + 1] - zeros[k],
      ratio: slowRatio([...balance, below(upper, ones[j], 0.5), below(lower, zeros[k], 0.5)]),
    })),
  );
  const accepted = cells.filter(({ ratio }) => ratio <= CHI_SQUARE);
  const found = await run({ covariates: ["x"], estimand: "quantileEffect", at: 0.6 }, small);
  const [{ confLow, confHigh }] = found.estimates;
  expectClose(
    [confLow, confHigh],
    [Math.min(...accepted.map(({ low }) => low)), Math.max(...accepted.map(({ high }) => high))],
  );
  expectClose(
    statisticsOf(found),
    [
      Math.min(
        ...cells.filter(({ low, high }) => low <= 0.6 && 0.6 <= high).map(({ ratio }) => ratio),
      ),
    ],
    1e-8,
  );
});

test("an atom can be the quantile, whatever the order of the rows", async () => {
  const y = times(200, (i) => [0, 1, 1, 1, 2][i % 5]);
  for (const table of [{ y }, { y: y.toSorted() }]) {
    const found = await reweightedLikelihood(table, {
      outcome: "y",
      covariates: [],
      estimand: "quantile",
      at: [1, 1.5],
    });
    expect(found.estimates[0]).toMatchObject({ estimate: 1, confLow: 1, confHigh: 1 });
    expect(found.diagnostics.likelihood.tests.map(({ pValue }) => pValue > 0.9)).toEqual([
      true,
      false,
    ]);
  }
});

test("a functional's statistic is divided by κ, the ratio of its true variance to the implied one", async () => {
  const { normal } = random(2);
  const x = times(200, normal);
  const y = x.map((item) => item + item * item + normal());
  const basis = [ones, x, x.map((item) => item * item)];
  const applied = [x.map(() => 0), ones, x.map((item) => 2 * item)];
  const loadings = slowSolve(
    basis.map((a) => basis.map((b) => dot(a, b))),
    applied.map(sum),
  );
  const at = (columns, i) => columns.map((column) => column[i]);
  const alpha = x.map((_, i) => dot(loadings, at(basis, i)));
  const theta = dot(alpha, y) / 200;
  const balance = basis.map((term, k) => term.map((item, i) => applied[k][i] - alpha[i] * item));
  const target = (value) => y.map((item, i) => alpha[i] * item - value);
  const residuals = (columns, of) => {
    const { coefficients } = slowRegression(columns, of);
    return [coefficients, of.map((item, i) => item - dot(coefficients, at(columns, i)))];
  };
  const [[beta, errors], [, implied]] = [residuals(basis, y), residuals(balance, target(theta))];
  const influence = errors.map((error, i) => dot(beta, at(applied, i)) - theta + alpha[i] * error);
  const kappa = dot(influence, influence) / dot(implied, implied);
  const options = {
    outcome: "y",
    treatment: "x",
    covariates: [],
    functional: "derivative",
    at: 0.8,
  };
  const [found, plain] = await Promise.all(
    [options, { ...options, correct: false }].map((entry) => reweightedLikelihood({ x, y }, entry)),
  );
  const ratio = slowRatio([...balance, target(0.8)]);
  expectClose(
    [
      found.estimates[0].estimate,
      found.diagnostics.likelihood.correction,
      ...statisticsOf(found),
      ...statisticsOf(plain),
    ],
    [theta, kappa, ratio / kappa, ratio],
    1e-8,
  );
  expect(kappa).toBeGreaterThan(2);
});

test("the ATE written as a functional, or as a moment, is the ATE", async () => {
  const functional = [{ level: 1 }, { level: 0, weight: -1 }];
  for (const balancing of ["projection", "el"])
    expectSameEstimates(await run({ functional, balancing }), await run({ balancing }), 1e-8);
  const entry = await run({ moment: { start: [0], of: ({ y, d }, [theta]) => y - d * theta } });
  expectClose([entry.estimates[0].confLow], [(await run()).estimates[0].confLow], 1e-8);
  expect(load(save(entry))).toEqual(entry);
  await expectRefusal(run(entry.settings), "bad-option", "moment");
});

test("a functional may depend on the parameter: the shift that would raise the mean by 1", async () => {
  const roles = { treatment: "x", covariates: ["z"], basis: "linear" };
  const [{ estimate: slope }] = (await run({ ...roles, functional: "derivative" })).estimates;
  const moment = {
    start: [1],
    of: ({ y }) => y,
    offset: () => -1,
    functional: ([shift]) => [{ shift }, { shift: 0, weight: -1 }],
  };
  expectClose((await run({ ...roles, moment })).estimates[0].estimate, 1 / slope, 1e-8);
});

test("several parameters are tested together or profiled, and surplus equations are tested", async () => {
  const of = ({ y }, [centre, variance]) => [y - centre, (y - centre) ** 2 - variance];
  const found = await run({ ...alone, moment: { start: [0, 1], of }, at: [0.6, 3] });
  const centre = mean(data.y);
  expectClose(
    found.estimates.map(({ estimate }) => estimate),
    [centre, mean(data.y.map((y) => (y - centre) ** 2))],
    1e-7,
  );
  expectClose(
    statisticsOf(found),
    [slowRatio([0, 1].map((k) => data.y.map((y) => of({ y }, [0.6, 3])[k])))],
    1e-8,
  );
  // The variance's equation is free, so the mean's profile is Owen's.
  expectClose(found.estimates[0].confHigh, (await run(alone)).estimates[0].confHigh, 1e-6);

  const surplus = await run({
    ...alone,
    moment: { start: [0], of: ({ y, x }, [theta]) => [y - theta, x] },
  });
  const [{ estimate }] = surplus.estimates;
  const ratio = (theta) => slowRatio([data.y.map((y) => y - theta), data.x]);
  expectClose(
    [surplus.diagnostics.likelihood.surplus.statistic, ratio(estimate)],
    [slowRatio([data.x]), slowRatio([data.x])],
    1e-7,
  );
  expectClose(ratio(surplus.estimates[0].confLow) - ratio(estimate), CHI_SQUARE, 1e-6);
});

test("an unbounded interval has no ends and says so, and a value outside the hull has no statistic", async () => {
  const few = await reweightedLikelihood(
    { y: [1, 2, 4] },
    { outcome: "y", covariates: [], divergence: 1 },
  );
  expect(few.estimates[0]).not.toHaveProperty("confLow");
  expect(few.estimates[0]).not.toHaveProperty("confHigh");
  expect(summary(few)).toMatch(/no limit to no limit/);
  expect(summary(few) + report(few)).toMatch(/unbounded below and above/);
  expect(report(few)).not.toMatch(/undefined|NaN|Infinity/);
  expectFinite(few);
  for (const divergence of [-2, -1, 0, 0.5]) {
    const [outside] = (await run({ ...alone, divergence, at: 100 })).diagnostics.likelihood.tests;
    expect(outside).toEqual({ at: [100], degreesOfFreedom: 1, pValue: 0 });
  }
});

test("balance that cannot be had is refused in words, and thin balance is a warning", async () => {
  const apart = { ...data, x: data.x.map((x, i) => 0.1 * x + data.d[i]) };
  await expectRefusal(
    run({ balancing: "el" }, apart),
    "infeasible-balance",
    "No positive weights",
    "d = 1",
  );
  const thin = await run({}, apart);
  expect(codes(thin)).toContain("small-arm");
  expect(thin.diagnostics.weightings[0].negativeRows).toBeGreaterThan(0);
  await expectRefusal(
    run({}, { ...data, z: data.z.map((z, i) => z * data.d[i]) }),
    "infeasible-balance",
    '"z"',
    "d = 0",
  );
  await expectRefusal(
    run({ treatment: "x", covariates: [], functional: "derivative", balancing: "el" }),
    "infeasible-balance",
  );
  await expectRefusal(run({ basis: "cubic" }, confounded(16)), "too-few-in-arm", "10 terms");
});

test.each([
  [{ treatment: "fold" }, "too-many-arms"],
  [{ estimand: "mean" }, "unused-option"],
  [{ ...alone, estimand: "ATT" }, "missing-option"],
  [{ quantile: 0.3 }, "unused-option"],
  [{ functional: { policy: "d" }, estimand: "ATT" }, "unused-option"],
  [{ moment: { start: [0], of: () => Number.NaN } }, "bad-moment"],
  [{ moment: { start: [0], of: ({ d }) => d } }, "no-solution"],
  [{ moment: { start: [0, 0], of: ({ y }, [a]) => y - a } }, "bad-option"],
  [
    {
      ...alone,
      cluster: "group",
      moment: { start: [0, 1], of: ({ y, x }, [a, b]) => [y - a, x - b] },
    },
    "bad-option",
  ],
  [{ cluster: "fold" }, "too-few-rows"],
])("refuses %j", (options, code) => expectRefusal(run(options), code));
