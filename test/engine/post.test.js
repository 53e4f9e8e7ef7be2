import { describe, expect, test } from "vitest";
import {
  ate,
  att,
  atu,
  benchmarkConfounding,
  jointIntervals,
  ols,
  partiallyLinear,
  sensitivity,
} from "../../src/index.js";
import {
  confounded,
  expectClose,
  expectRefusal,
  lalonde,
  mapColumns,
  mean,
  nothing,
  random,
  roles,
  times,
} from "../helpers.js";

/** A result with just what `jointIntervals` reads. */
const resultOf = (statistics, correlation) => ({
  level: 0.95,
  estimates: statistics.map((statistic, k) => ({
    term: `t${k}`,
    estimate: statistic,
    stdError: 1,
    statistic,
  })),
  diagnostics: {
    covariance: statistics.map((_, j) => statistics.map((_, k) => (j === k ? 1 : correlation))),
  },
});

describe("jointIntervals", () => {
  // With 200,000 draws, a critical value has a standard error near 0.004.
  const draws = 200_000;

  test("identical scores give 1.96, and independent ones Šidák's value", () => {
    expectClose(jointIntervals(resultOf([1, 1], 1), { draws }).criticalValue - 1.96, 0, 0.015);
    expectClose(
      jointIntervals(resultOf([1, 1, 1, 1, 1], 0), { draws }).criticalValue - 2.5688,
      0,
      0.015,
    );
  });

  test("for independent terms, Romano-Wolf p-values are Holm's with Šidák's correction", () => {
    // These statistics have p-values of 0.2, 0.01, 0.05 and 0.0495.
    const { estimates } = jointIntervals(resultOf([1.28155, -2.57583, 1.95996, 1.96426], 0), {
      draws,
    });
    const third = 1 - 0.9505 ** 3;
    expectClose(
      estimates.map(({ pValue }) => pValue),
      [0.2, 1 - 0.99 ** 4, third, third],
      0.003,
    );
  });

  test("the critical value is that of a multiplier bootstrap with a draw for each cluster", async () => {
    const { normal } = random(1);
    const shocks = times(150, normal);
    const data = confounded(600);
    const table = { ...data, y: data.y.map((y, i) => y + 3 * shocks[data.group[i]] + 9) };
    const result = await ate(table, {
      ...roles,
      learner: "glm",
      calibrate: false,
      cluster: "group",
      armMeans: true,
    });
    const totals = ["influence", "influence:mean: 0", "influence:mean: 1"].map((name) =>
      times(150, (g) => result.rows[name].slice(4 * g, 4 * g + 4).reduce((a, b) => a + b)),
    );
    const norms = totals.map((total) => Math.hypot(...total));
    const largest = times(10_000, () => {
      const multipliers = times(150, normal);
      return Math.max(
        ...totals.map(
          (total, k) =>
            Math.abs(total.reduce((all, value, g) => all + value * multipliers[g], 0)) / norms[k],
        ),
      );
    });
    const joint = jointIntervals(result, { draws });
    expectClose(joint.criticalValue - largest.sort((a, b) => a - b)[9500], 0, 0.06);
    expectClose(
      joint.estimates[1].confHigh,
      result.estimates[1].estimate + joint.criticalValue * result.estimates[1].stdError,
    );
  });
});

describe("sensitivity", () => {
  test("for least squares, the bounds are attained by the confounder that has those strengths", async () => {
    const { normal } = random(2);
    const u = times(500, normal);
    const d = u.map((value) => 0.6 * value + normal());
    const data = { u, d, y: d.map((value, i) => value + 0.8 * u[i] + normal()) };
    const run = (outcome, treatment) =>
      partiallyLinear(data, {
        outcome,
        treatment,
        covariates: [],
        learner: nothing,
        intercept: true,
      });
    const variance = async (...names) =>
      mean((await run(...names)).rows.residual.map((value) => value * value));
    const outcomeR2 = 1 - (await variance("y", ["d", "u"])) / (await variance("y", "d"));
    const rieszR2 = 1 - (await variance("d", "u")) / (mean(d.map((v) => v * v)) - mean(d) ** 2);
    const short = await run("y", "d");
    expectClose(
      sensitivity(short, { outcomeR2, rieszR2 }).lower,
      (await run("y", ["d", "u"])).estimates[0].estimate,
    );

    const { robustnessValue: both, significanceRobustnessValue: fewer } = sensitivity(short);
    expectClose(sensitivity(short, { outcomeR2: both, rieszR2: both }).lower, 0);
    expectClose(sensitivity(short, { outcomeR2: fewer, rieszR2: fewer }).confLow, 0);
  });

  test("each bound's standard error is its own jackknife's, and not the other's", async () => {
    const { normal, coin } = random(3);
    const d = times(400, () => coin(0.5) - 0.5);
    // Skewed noise in one arm ties the estimate's error to that of the residual variance.
    const data = {
      d,
      y: d.map((value) => value + (value > 0 ? Math.exp(0.6 * normal()) : 0.3 * normal())),
    };
    const bounds = async (table) =>
      sensitivity(
        await partiallyLinear(table, {
          ...roles,
          covariates: [],
          learner: nothing,
          intercept: true,
        }),
        { outcomeR2: 0.3, rieszR2: 0.3 },
      );
    const leftOut = await Promise.all(
      times(400, (i) => bounds(mapColumns(data, (item) => item.toSpliced(i, 1)))),
    );
    const jackknife = (side) => {
      const centre = mean(leftOut.map((item) => item[side]));
      return Math.hypot(...leftOut.map((item) => item[side] - centre));
    };
    const { lower, upper, confLow, confHigh, oneSided95Lower, oneSided95Upper } =
      await bounds(data);
    const [below, above] = ["lower", "upper"].map(jackknife);
    expectClose(
      [(lower - confLow) / below, (confHigh - upper) / above],
      [1.959964, 1.959964],
      0.05,
    );
    expectClose(
      [(lower - oneSided95Lower) / below, (oneSided95Upper - upper) / above],
      [1.644854, 1.644854],
      0.05,
    );
    expect(jackknife("upper") / jackknife("lower")).toBeGreaterThan(1.5);
  });

  test("the representers of the ATT and ATU are the textbook ones", async () => {
    const data = confounded(400);
    const share = mean(data.d);
    const options = { ...roles, learner: "glm", trim: 0 };
    const { rows } = await att(data, options);
    const odds = rows["propensity:1"].map((p) => p / (1 - p));
    const riesz = data.d.map((d, i) => (d ? 1 : -odds[i]) / share);
    expectClose(rows.riesz, riesz);
    expectClose(
      rows.rieszScore,
      data.d.map((d, i) => (2 * d * (1 + odds[i])) / share ** 2 - riesz[i] ** 2),
    );
    expectClose(
      (await atu(data, options)).rows.riesz,
      data.d.map((d, i) => (d ? 1 / odds[i] : -1) / (1 - share)),
    );
  });

  test("with no confounding the limits are the estimate's own, for any error, term and repeats", async () => {
    const result = await ate(confounded(600), {
      ...roles,
      learner: "glm",
      cluster: "group",
      weights: "w",
      repeats: 3,
      armMeans: true,
    });
    const { estimate, stdError, ...current } = result.estimates[2];
    const { lower, confLow, confHigh, oneSided95Lower } = sensitivity(result, {
      outcomeR2: 0,
      term: "mean: 1",
    });
    expectClose([lower, confLow, confHigh], [estimate, current.confLow, current.confHigh]);
    expectClose(oneSided95Lower, estimate - 1.6448536269514722 * stdError);
    await expectRefusal(() => sensitivity(result, { term: "ATT" }), "unknown-term", '"ATE"');
    await expectRefusal(() => sensitivity(result, { rieszR2: 1 }), "bad-option", "below 1");
  });
});

test("a benchmark recovers a covariate's strengths, and finds none in noise", async () => {
  const { normal } = random(4);
  const [x, z] = [times(20_000, normal), times(20_000, normal)];
  const d = x.map((value) => 0.5 * value + normal());
  const data = { x, z, d, y: d.map((value, i) => value + 0.5 * x[i] + normal()) };
  const result = await partiallyLinear(data, { ...roles, learner: ols({ columns: ["x", "z"] }) });
  // Without x, the treatment's residual variance is 1.25, and the outcome's 1 + 0.25 / 1.25.
  const { outcomeR2, rieszR2, rho, shift } = await benchmarkConfounding(result, data, {
    covariates: ["x"],
  });
  expectClose([outcomeR2, rieszR2, shift], [0.2, 0.25, 0.2], 0.025);
  expectClose(rho, 1, 0.01);
  expectClose(
    (await benchmarkConfounding(result, data, { covariates: ["z"] })).outcomeR2,
    0,
    0.001,
  );
  await expectRefusal(
    benchmarkConfounding(result, data, { covariates: ["y"] }),
    "unknown-column",
    '"y"',
  );
});

test("a benchmark whose strength comes out as 0 warns, if the estimate moved all the same", async () => {
  const covariates = ["age", "educ", "race", "married", "nodegree", "re74", "re75"];
  const result = await att(lalonde, {
    outcome: "re78",
    treatment: "treat",
    covariates,
    repeats: 5,
  });
  const { rieszR2, shift, warnings } = await benchmarkConfounding(result, lalonde, {
    covariates: ["re74", "re75"],
  });
  expect([rieszR2, shift > result.estimates[0].stdError / 2]).toEqual([0, true]);
  expect(warnings.map(({ code }) => code)).toEqual(["benchmark-understated"]);
});
