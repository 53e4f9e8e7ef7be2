import { expect, test } from "vitest";
import { balancedNetworkWeighting, fit, quantileRegression } from "../../src/index.js";
import { figures } from "../../src/report/plot.js";
import {
  codes,
  coefficientsOf,
  confounded,
  dot,
  expectClose,
  expectRefusal,
  expit,
  mean,
  nothing,
  random,
  rmse,
  roles,
  slowRegression,
  sum,
  times,
  where,
} from "../helpers.js";

const arms = { ...confounded(400), fold: times(400, (i) => i % 2) };
const { normal, coin } = random(4);
const doses = { ...arms, d: arms.x.map((x) => 3 + 0.5 * x + normal()) };
doses.y = doses.d.map((d, i) => 1 + d + arms.x[i] + normal());
doses.event = doses.d.map((d, i) => coin(expit(d - 3 + 0.5 * arms.x[i])));
const quick = { ...roles, folds: "fold", learner: "glm", initialWeights: "w", draws: 20 };
const run = (table, options) => balancedNetworkWeighting(table, { ...quick, ...options });
const plain = { initialWeights: undefined, initial: "constant" };
const overFolds = (table, of) =>
  [0, 1].map((fold) => of((values) => where(values, (i) => table.fold[i] === fold), fold));
const averageOf = (pair) => pair[0].map((item, k) => (item + pair[1][k]) / 2);
const estimatesOf = ({ estimates }) => estimates.map(({ estimate }) => estimate);

/** A learner that predicts a known function, whatever it is taught. */
const knowing = (of) => ({
  name: "known",
  fit: () => 0,
  predict: (_, features, { rows }) =>
    times(rows, (i) =>
      of(Object.fromEntries(Object.entries(features).map(([name, feature]) => [name, feature[i]]))),
    ),
});

test("for two arms and the squared loss, an arm's level has the form of augmented weighting", async () => {
  const result = await run(arms, { learner: knowing(({ x }) => x + x * x) });
  const levels = overFolds(arms, (within) => {
    const [d, y, weights, m] = [
      arms.d,
      arms.y,
      result.rows.balancingWeight,
      arms.x.map((x) => x + x * x),
    ].map(within);
    return [0, 1].map((arm) => {
      const members = d.map((item) => Number(item === arm));
      const paired = sum(members.map((member, j) => (member * (sum(m) - m[j])) / (m.length - 1)));
      return (
        (paired + sum(y.map((item, i) => weights[i] * members[i] * (item - m[i])))) / sum(members)
      );
    });
  });
  expectClose(estimatesOf(result).slice(1), averageOf(levels), 1e-8);
  expect(result.estimates.map(({ term }) => term)).toEqual(["ATE", "mean: 0", "mean: 1"]);
});

test("for a dose, the weights meet the means over all pairs, and π̂ enters twice", async () => {
  const known = ({ d, x }) => Math.sin(d) * x + x * x;
  const result = await run(doses, { learner: knowing(known), pairs: 1000 });
  const functions = [0, 1]
    .map((k) => (d, x) => known({ d, x }) * d ** k)
    .concat([0, 1, 2].map((k) => (d) => d ** k));
  const lines = overFolds(doses, (within) => {
    const [d, x, y, weights, initial] = [
      doses.d,
      doses.x,
      doses.y,
      result.rows.balancingWeight,
      result.rows.initialWeight,
    ].map(within);
    const observed = functions.map((of) => d.map((item, i) => of(item, x[i])));
    const targets = functions.map((of) =>
      mean(d.flatMap((item, j) => x.filter((_, l) => l !== j).map((other) => of(item, other)))),
    );
    expectClose(
      observed.map((item) => dot(item, weights) / d.length),
      targets,
      1e-8,
    );
    const tilts = weights.map((weight, i) => Math.log(weight / initial[i]) / initial[i]);
    expectClose(
      slowRegression(observed, tilts).errors,
      times(5, () => 0),
      1e-9,
    );
    const rooted = (values) => values.map((value, i) => value * Math.sqrt(weights[i]));
    return slowRegression([d, d.map(() => 1)].map(rooted), rooted(y)).coefficients;
  });
  expectClose(estimatesOf(result), averageOf(lines), 1e-8);
  expect(result.diagnostics.curves[0].folds.map(({ constraints }) => constraints)).toEqual([5, 5]);
});

test("with equal weights and a constant learner, each fold gives its arms' own means, quantiles and expectiles", async () => {
  const byArm = (of) =>
    averageOf(
      overFolds(arms, (within) =>
        [0, 1].map((arm) => of(within(arms.y).filter((_, i) => within(arms.d)[i] === arm))),
      ),
    );
  const levels = async (options) =>
    estimatesOf(await run(arms, { ...plain, learner: nothing, ...options })).slice(1);
  const expectile = (y) =>
    times(100, () => 0).reduce(
      (level) =>
        dot(
          y,
          y.map((item) => (item > level ? 0.8 : 0.2)),
        ) / sum(y.map((item) => (item > level ? 0.8 : 0.2))),
      0,
    );
  expectClose(await levels(), byArm(mean), 1e-9);
  expectClose(
    await levels({ statistic: "quantile", quantile: 0.3 }),
    byArm((y) => y.sort((a, b) => a - b)[Math.ceil(0.3 * y.length) - 1]),
    1e-9,
  );
  expectClose(await levels({ statistic: "expectile", quantile: 0.8 }), byArm(expectile), 1e-7);
  expectClose(
    await levels({ threshold: 1 }),
    byArm((y) => mean(y.map((item) => Number(item <= 1)))),
    1e-9,
  );
});

test("uncalibrated curves are weighted quantile, logistic and polynomial regressions", async () => {
  const table = { ...doses, square: doses.d.map((d) => d * d) };
  const cases = [
    [
      { statistic: "quantile", quantile: 0.25, curve: "quadratic" },
      quantileRegression({ quantile: 0.25 }),
      "y",
      ["d", "square"],
    ],
    [{ statistic: "probability", outcome: "event" }, "glm", "event", ["d"]],
    [{ curve: "quadratic" }, "ols", "y", ["d", "square"]],
  ];
  for (const [options, learner, target, features] of cases) {
    const result = await run(doses, { ...options, balanceOn: "none" });
    const fits = overFolds(doses, (_, fold) =>
      fit(
        learner,
        { ...table, w: table.w.map((w, i) => w * (table.fold[i] === fold)) },
        { target, features, weights: "w" },
      ),
    );
    expectClose(
      estimatesOf(result).slice(1),
      averageOf((await Promise.all(fits)).map(coefficientsOf)),
      1e-6,
    );
    expect(codes(result)).toEqual(["not-balanced"]);
  }
});

test("a link's curve stays a probability, and its average slope is that of the curve", async () => {
  for (const link of ["logit", "probit"]) {
    const { estimates, diagnostics } = await run(doses, {
      outcome: "event",
      statistic: "probability",
      link,
      at: [-20, 3, 30],
    });
    const [slope, intercept, coefficient] = estimatesOf({ estimates });
    const density = (index) =>
      link === "logit"
        ? expit(index) * expit(-index)
        : Math.exp((-index * index) / 2) / Math.sqrt(2 * Math.PI);
    expectClose(
      slope,
      mean(doses.d.map((d) => coefficient * density(intercept + coefficient * d))),
      1e-3,
    );
    for (const { jointLow, jointHigh } of diagnostics.curves[0].points)
      expect(jointLow >= 0 && jointHigh <= 1).toBe(true);
  }
});

test("the network learns the stabilised weights, for arms and for a dose", async () => {
  const { normal, coin } = random(5);
  const x = times(3000, normal);
  const density = (value, variance) =>
    Math.exp((-value * value) / (2 * variance)) / Math.sqrt(variance);
  const cases = [
    [x.map((item) => coin(expit(0.8 * item))), (d, item) => 0.5 / expit((2 * d - 1) * 0.8 * item)],
    [
      x.map((item) => 0.4 * item + normal()),
      (d, item) => density(d, 1.16) / density(d - 0.4 * item, 1),
    ],
  ];
  for (const [d, weightOf] of cases) {
    const { rows, diagnostics } = await balancedNetworkWeighting(
      { x, d, y: x.map(normal) },
      { ...roles, covariates: ["x"], learner: "glm", folds: 2, draws: 20 },
    );
    const truth = d.map((item, i) => Math.log(weightOf(item, x[i])));
    // It explains most of the true log weights' mean square; a dead network explains none.
    expect(rmse(rows.initialWeight.map(Math.log), truth)).toBeLessThan(
      Math.SQRT1_2 *
        rmse(
          truth.map(() => 0),
          truth,
        ),
    );
    for (const { validationLoss } of diagnostics.network) expect(validationLoss).toBeLessThan(-1);
  }
});

test("the bootstrap's error is a mean's, and copies of a row in one cluster add nothing", async () => {
  const options = { ...plain, covariates: [], learner: nothing, draws: 2000 };
  const treated = where(arms.y, (i) => arms.d[i]);
  const expected =
    rmse(
      treated,
      treated.map(() => mean(treated)),
    ) / Math.sqrt(treated.length);
  const copies = Object.fromEntries(
    Object.entries({ ...arms, id: times(400, String) }).map(([name, entry]) => [
      name,
      [...entry, ...entry, ...entry],
    ]),
  );
  for (const [table, entry] of [
    [arms, {}],
    [arms, { multipliers: "exponential" }],
    [copies, { cluster: "id" }],
  ]) {
    expectClose(
      (await run(table, { ...options, ...entry })).estimates[2].stdError / expected,
      1,
      0.06,
    );
  }
});

test("sampling weights move the target population", async () => {
  const { normal, coin } = random(6);
  const x = times(4000, (i) => i % 2);
  const d = x.map((item) => coin(0.3 + 0.4 * item));
  const table = {
    x,
    d,
    y: x.map((item, i) => 4 * item * d[i] + 0.1 * normal()),
    w: x.map((item) => 1 + 2 * item),
  };
  const { estimates } = await balancedNetworkWeighting(table, {
    ...roles,
    covariates: ["x"],
    weights: "w",
    learner: "ols",
    initial: "propensity",
    draws: 20,
  });
  expectClose(estimates[0].estimate, 3, 0.01);
});

test("several arms and levels share their draws, and a band holds its intervals", async () => {
  const table = {
    ...doses,
    arm: doses.d.map((d) => (d < 2.5 ? "low" : d < 3.5 ? "middle" : "high")),
  };
  const result = await run(table, {
    treatment: "arm",
    control: "low",
    statistic: "quantile",
    quantile: [0.25, 0.5],
    balanceOn: "scores",
  });
  expect(result.estimates.map(({ term }) => term).slice(5, 8)).toEqual([
    "effect on quantile 0.5: high vs low",
    "effect on quantile 0.5: middle vs low",
    "quantile 0.5: low",
  ]);
  expect(result.diagnostics.covariance[0][5]).toBeGreaterThan(0);
  expect(figures(result)[0].title).toBe("The effect on each quantile");
  const { points } = (await run(doses, { curve: "splines", draws: 200 })).diagnostics.curves[0];
  expect(points).toHaveLength(21);
  for (const point of points)
    expect(point.jointLow <= point.confLow && point.confHigh <= point.jointHigh).toBe(true);
});

test("arms that do not overlap cannot be balanced, and that comes back in words", () =>
  expectRefusal(
    run(
      { ...arms, x: arms.x.map((x, i) => 0.01 * x + arms.d[i]) },
      { learner: knowing(({ x }) => x) },
    ),
    "infeasible-balance",
    "No positive weights",
  ));

test.each([
  [arms, { folds: 20 }, "too-few-rows"],
  [arms, { curve: "linear" }, "not-a-dose"],
  [arms, { statistic: "probability" }, "bad-target"],
  [arms, { statistic: "quantile", quantile: 1 }, "bad-option"],
  [arms, { quantile: 0.5 }, "unused-option"],
  [arms, { hidden: 8 }, "unused-option"],
  [arms, { threshold: 100 }, "constant-column"],
  [arms, { initialWeights: "x" }, "negative-weight"],
  [doses, { link: "logit" }, "bad-option"],
  [doses, { ...plain, initial: "propensity" }, "unused-option"],
  [{ ...doses, d: doses.d.map((_, i) => i % 3) }, { curve: "cubic" }, "not-identified"],
  [
    { ...doses, event: doses.d.map((d) => Number(d > 3)) },
    { outcome: "event", statistic: "probability" },
    "not-converged",
  ],
])("refuses case %#", (table, options, code) => expectRefusal(run(table, options), code));
