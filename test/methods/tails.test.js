import { describe, expect, test } from "vitest";
import {
  bLearner,
  distributionalEffects,
  drLearner,
  effects,
  forest,
  precomputed,
} from "../../src/index.js";
import {
  codes,
  dot,
  expectClose,
  expectRefusal,
  expectSameEstimates,
  mapColumns,
  mean,
  random,
  roles,
  times,
  varying,
} from "../helpers.js";

const data = varying(600);
const fixed = {
  ...roles,
  folds: "fold",
  learners: { treatment: precomputed("chance") },
  effectLearner: "ols",
};

/** Every row has the same draws: `values` if treated, and zeros if not. The treated outcomes are those values in turn. */
function sameDraws(values) {
  const size = 20 * values.length;
  const d = times(size, (i) => i % 2);
  const y = d.map((item, i) => (item ? values[(i >> 1) % values.length] : 0));
  const columns = [0, ...values].map((value) => d.map(() => value));
  const table = {
    ...columns,
    y,
    d,
    x: times(size, (i) => i),
    z: times(size, (i) => i % 7),
    chance: d.map(() => 0.5),
    fold: times(size, (i) => i % 5),
  };
  return [
    table,
    {
      ...fixed,
      distribution: { draws: { 0: ["0", "0"], 1: values.map((_, k) => String(k + 1)) } },
    },
  ];
}

/** The least of a convex function, by ternary search. */
function least(at, low, high) {
  for (let step = 0; step < 100; step++) {
    const third = (high - low) / 3;
    if (at(low + third) < at(high - third)) high -= third;
    else low += third;
  }
  return at(low);
}

describe("distributionalEffects", () => {
  const eight = times(8, (i) => i + 1);
  const [table, options] = sameDraws(eight);
  const run = (changes) => distributionalEffects(table, { ...options, quantile: 0.75, ...changes });

  test("reads the tails of 1, …, 8, whose residuals then average zero", async () => {
    for (const [statistic, quantile, expected] of [
      ["upperTail", 0.75, 7.5],
      ["lowerTail", 0.25, 1.5],
      ["upperTail", 0.8, 7.625],
    ]) {
      const { rows, estimates } = await run({ statistic, quantile });
      expectClose([rows.plugIn[0], estimates[0].estimate], [expected, expected]);
    }
  });

  test.each([
    ["entropicRisk", Math.log(4), () => 7.70618, 1e-6],
    ["chiSquareRisk", 0.3, () => 4.5 + Math.sqrt(0.3 * 5.25), 1e-8],
    [
      "chiSquareRisk",
      2,
      (radius) =>
        least(
          (cut) =>
            cut + Math.sqrt((1 + radius) * mean(eight.map((y) => Math.max(y - cut, 0) ** 2))),
          -20,
          8,
        ),
      1e-8,
    ],
  ])("finds the %s of 1, …, 8 within %f", async (statistic, divergence, expected, tolerance) => {
    const draws = { 0: options.distribution.draws[1], 1: options.distribution.draws[1] };
    const both = { ...table, y: table.y.map((_, i) => eight[(i >> 1) % 8]) };
    const doubled = {
      ...both,
      ...Object.fromEntries(eight.map((k) => [`twice ${k}`, both[k].map((item) => 2 * item)])),
      y: both.y.map((item, i) => item * (1 + table.d[i])),
    };
    draws[1] = eight.map((k) => `twice ${k}`);
    const { rows, estimates } = await distributionalEffects(doubled, {
      ...options,
      distribution: { draws },
      statistic,
      divergence,
    });
    // The treated arm is the control arm doubled, so the gap is the control's risk.
    expectClose(rows.plugIn[0], expected(divergence), tolerance);
    expectClose(estimates[0].estimate, rows.plugIn[0], 1e-8);
  });

  test("corrects a quantile by a normal kernel's density", async () => {
    const { uniform } = random(5);
    const y = table.y.map(() => 9 * uniform());
    const draws = { 0: options.distribution.draws[1], 1: options.distribution.draws[1] };
    const { rows } = await distributionalEffects(
      { ...table, y },
      { ...options, distribution: { draws }, quantile: 0.75, controlQuantile: 0.25 },
    );
    const bandwidth = ((0.9 * (6 - 2)) / 1.34) * 8 ** -0.2;
    const density = (at) =>
      mean(eight.map((item) => Math.exp(-0.5 * ((item - at) / bandwidth) ** 2))) /
      (bandwidth * Math.sqrt(2 * Math.PI));
    expectClose(
      rows.score,
      y.map(
        (item, i) =>
          6 -
          2 +
          (table.d[i]
            ? (2 * (0.75 - (item <= 6))) / density(6)
            : (-2 * (0.25 - (item <= 2))) / density(2)),
      ),
    );
  });

  test("with the mean, is the DR-learner on the same predictions", async () => {
    const { normal } = random(6);
    const extra = times(4, () => data.z.map((item) => item + normal()));
    const means = {
      m0: extra[0].map((item, i) => (item + extra[1][i]) / 2),
      m1: extra[2].map((item, i) => (item + extra[3][i]) / 2),
    };
    const whole = { ...data, ...extra, ...means };
    const result = await distributionalEffects(whole, {
      ...fixed,
      statistic: "mean",
      distribution: { draws: { 0: ["0", "1"], 1: ["2", "3"] } },
    });
    const expected = await drLearner(whole, {
      ...fixed,
      learners: { ...fixed.learners, outcome: precomputed({ 0: "m0", 1: "m1" }) },
    });
    expectSameEstimates(result, expected, 1e-12);
    expectClose(
      (await effects(result, data)).estimate,
      (await effects(expected, data)).estimate,
      1e-12,
    );
  });

  const kernel = { ...fixed, distribution: "kernel", centre: false };
  test.each(["quantile", "upperTail", "entropicRisk", "chiSquareRisk"])(
    "scales the %s with the outcome",
    async (statistic) => {
      const [plain, scaled] = await Promise.all(
        [data.y, data.y.map((item) => 3 * item + 7)].map((y) =>
          distributionalEffects({ ...data, y }, { ...kernel, statistic, quantile: 0.5 }),
        ),
      );
      expectClose(
        scaled.rows.score,
        plain.rows.score.map((value) => 3 * value),
        1e-6,
      );
    },
  );

  test("mirrors the lower tail in the upper one", async () => {
    const lower = await distributionalEffects(data, {
      ...kernel,
      statistic: "lowerTail",
      quantile: [0.3, 0.2],
    });
    const upper = await distributionalEffects(
      { ...data, y: data.y.map((item) => -item) },
      { ...kernel, statistic: "upperTail", quantile: 0.8 },
    );
    const term = "mean below quantile 0.2";
    expectClose(
      lower.rows[`score:${term}`],
      upper.rows.score.map((value) => -value),
      1e-9,
    );
    expectClose(
      (await effects(lower, data, { term })).estimate,
      (await effects(upper, data)).estimate.map((value) => -value),
      1e-9,
    );
  });

  const { normal, coin, uniform } = random(8);
  const x = times(3000, uniform);
  const d = x.map(() => coin(0.5));
  const spread = { x, d, y: x.map((item, i) => 3 * item + (1 + d[i] * item) * normal()) };
  test.each([
    [{}, 1.2816],
    [{ centre: false }, 1.2816],
    [{ distribution: "kernel" }, 1.2816],
    [{ distribution: "quantileRegression" }, 1.2816],
    [{ statistic: "upperTail", route: "regression" }, 1.755],
    [
      { statistic: "upperTail", distribution: forest({ trees: 50, minLeaf: 30, honest: true }) },
      1.755,
    ],
  ])("sees a treatment that only widens the spread, with %j", async (changes, factor) => {
    const result = await distributionalEffects(spread, {
      ...roles,
      covariates: ["x"],
      learner: "glm",
      effectLearner: "ols",
      quantile: 0.9,
      ...changes,
    });
    const { estimate, stdError } = await effects(result, { x: [0.1, 0.9] });
    for (const [k, at] of [0.1, 0.9].entries())
      expectClose(estimate[k] - factor * at, 0, 3.3 * stdError[k]);
    expect(Math.max(...stdError)).toBeLessThan(0.3);
    expectClose(
      result.diagnostics.tails.map(({ shareBelow }) => shareBelow),
      [0.9, 0.9],
      0.03,
    );
  });

  test("warns of thin tails, and refuses atoms, heavy tails and options that do not fit", async () => {
    const entry = { ...roles, learner: "glm", effectLearner: "ols" };
    expect(
      codes(
        await distributionalEffects(data, { ...entry, statistic: "upperTail", quantile: 0.99 }),
      ),
    ).toContain("thin-tail");
    const zeros = { ...data, y: data.y.map((y) => Math.max(y - 1.5, 0)) };
    await expectRefusal(distributionalEffects(zeros, entry), "atom-at-quantile", "upperTail");
    await expectRefusal(
      distributionalEffects(zeros, { ...entry, centre: true }),
      "atom-at-quantile",
    );
    expect(
      (await distributionalEffects(zeros, { ...entry, statistic: "upperTail" })).settings.centre,
    ).toBe(false);
    await expectRefusal(
      distributionalEffects(
        { ...data, y: data.y.with(5, 1e4) },
        { ...entry, centre: false, statistic: "entropicRisk" },
      ),
      "heavy-tails",
    );
    for (const changes of [
      { quantile: 1 },
      { divergence: 0 },
      { quantile: [0.5, 0.5] },
      { distribution: "lasso" },
      { statistic: "entropicRisk", route: "regression" },
      { distribution: "quantileRegression", route: "weights" },
    ]) {
      await expectRefusal(distributionalEffects(data, { ...entry, ...changes }), "bad-option");
    }
    await expectRefusal(distributionalEffects(data, { ...entry, divergence: 1 }), "unused-option");
    await expectRefusal(
      distributionalEffects(data, { ...entry, centre: false, learners: { outcome: "ols" } }),
      "unused-option",
    );
    await expectRefusal(
      distributionalEffects(data, { ...entry, distribution: { draws: { 1: ["x", "z"] } } }),
      "unknown-level",
      "0, 1",
    );
  });
});

describe("bLearner", () => {
  const kernel = { ...fixed, distribution: "kernel", centre: false, oddsRatio: 2 };
  const scoresOf = ({ rows }, at = 2) => [
    rows[`score:lower at ${at}`],
    rows[`score:upper at ${at}`],
  ];

  test("has the doubly robust score at an odds ratio of 1", async () => {
    const result = await bLearner(data, { ...fixed, learner: "glm", oddsRatio: 1 });
    const { "outcome:0": untreated, "outcome:1": treated } = result.rows;
    const expected = data.y.map(
      (y, i) =>
        treated[i] -
        untreated[i] +
        (data.d[i]
          ? (y - treated[i]) / data.chance[i]
          : -(y - untreated[i]) / (1 - data.chance[i])),
    );
    for (const scores of [result.rows.score, ...scoresOf(result, 1)])
      expectClose(scores, expected, 1e-12);
  });

  /** The linear programme, greedily: every value gets the least weight, and the rest goes to the best first. */
  function extreme(values, oddsRatio) {
    let left = 1 - 1 / oddsRatio;
    const weights = values.map(() => {
      const extra = Math.min(left, (oddsRatio - 1 / oddsRatio) / values.length);
      left -= extra;
      return 1 / oddsRatio / values.length + extra;
    });
    return dot(weights, values);
  }

  test.each([
    [[1, 2, 3, 4], 3, [1.5, 3.5]],
    [[0, 0, 0, 1, 1], 2],
    [[-3, 0.5, 1, 1, 2, 7, 11], 1.7],
  ])("solves the linear programme for %j at %f", async (values, oddsRatio, known) => {
    const [table, options] = sameDraws(values);
    const [{ armMeans, lower, upper }] = (await bLearner(table, { ...options, oddsRatio }))
      .diagnostics.bounds;
    const expected = (
      known ?? [values, values.toReversed()].map((values) => extreme(values, oddsRatio))
    ).map((item) => (item + mean(values)) / 2);
    expectClose([armMeans[1].lower, armMeans[1].upper, lower, upper], [...expected, ...expected]);
  });

  test("turns its bounds over with the outcome or the arms, and ignores a constant", async () => {
    const [lower, upper] = scoresOf(await bLearner(data, kernel));
    const swapped = mapColumns(data, (item, name) =>
      name === "d" || name === "chance" ? item.map((value) => 1 - value) : item,
    );
    for (const table of [{ ...data, y: data.y.map((item) => -item) }, swapped]) {
      const turned = scoresOf(await bLearner(table, kernel));
      expectClose(
        [...turned[0], ...turned[1]],
        [...upper, ...lower].map((item) => -item),
        1e-9,
      );
    }
    expectClose(
      scoresOf(await bLearner({ ...data, y: data.y.map((item) => item + 100) }, kernel))[1],
      upper,
      1e-9,
    );
  });

  test.each([
    [0.61602, 0.77562],
    [0, 0.93767],
  ])("reaches, for normal noise and a quantile of ±%f, ±%f", async (quantile, reach) => {
    const points = times(4000, (k) => (k + 0.5) / 250 - 8);
    const [y, d] = [[...points, ...points], times(8000, (i) => Number(i < 4000))];
    const constant = (value) => y.map(() => value);
    const table = {
      y,
      d,
      x: times(8000, (i) => i % 3),
      w: y.map((item) => Math.exp(-0.5 * item * item)),
      chance: constant(0.5),
      zero: constant(0),
      low: constant(-quantile),
      high: constant(quantile),
    };
    const given = {
      mean: "zero",
      lowerQuantile: "low",
      upperQuantile: "high",
      lowerMean: "zero",
      upperMean: "zero",
    };
    const { diagnostics } = await bLearner(table, {
      ...fixed,
      covariates: ["x"],
      folds: 2,
      weights: "w",
      oddsRatio: Math.E,
      nuisances: { 0: given, 1: given },
    });
    expectClose([diagnostics.bounds[0].lower, diagnostics.bounds[0].upper], [-reach, reach], 1e-5);
  });

  test("nests its bounds, decides by them, and says how far each sign survives", async () => {
    const oddsRatio = [1.2, 2, 4];
    const result = await bLearner(varying(3000), {
      ...roles,
      learner: "glm",
      oddsRatio: [4, 1.2, 2],
      benchmark: ["z", "x"],
    });
    const found = await Promise.all(
      oddsRatio.map((value) => effects(result, data, { oddsRatio: value })),
    );
    for (const i of data.x.keys()) {
      const chain = [
        ...found.map(({ lower }) => lower[i]).toReversed(),
        found[0].estimate[i],
        ...found.map(({ upper }) => upper[i]),
      ];
      expect(chain).toEqual(chain.toSorted((a, b) => a - b));
      const decided = found.map(({ lower, upper }) =>
        lower[i] > 0 ? "treat" : upper[i] < 0 ? "withhold" : "defer",
      );
      expect(found.map(({ decision }) => decision[i])).toEqual(decided);
      expect(found[0].robustUpTo[i]).toBe(
        oddsRatio.findLast((_, k) => decided[k] !== "defer") ?? 1,
      );
    }
    expect(new Set(found[0].robustUpTo).size).toBe(4);
    // The log odds are 0.6z, so the median of their size is 0.6 × 0.674.
    expectClose(
      result.diagnostics.benchmarks.map(({ median }) => median),
      [Math.exp(0.6 * 0.6745), 1],
      0.08,
    );
    await expectRefusal(effects(result, data, { oddsRatio: 3 }), "bad-option", "1.2, 2, 4");
  });

  test("refuses an odds ratio under 1, and nuisances for several", async () => {
    for (const oddsRatio of [0.9, Number.POSITIVE_INFINITY, [], [2, 2.001]])
      await expectRefusal(bLearner(data, { ...fixed, oddsRatio }), "bad-option");
    await expectRefusal(bLearner(data, { ...fixed, nuisances: {} }), "unused-option");
    await expectRefusal(bLearner(data, { ...kernel, benchmark: ["x"] }), "bad-learner");
  });
});
