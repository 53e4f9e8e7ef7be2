import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ate, att, forest } from "../../src/index.js";
import {
  codes,
  confounded,
  expectClose,
  expectFinite,
  expectRefusal,
  expectSameEstimates,
  lalonde,
  mapColumns,
  random,
  roles,
  sum,
  times,
  warningOf,
} from "../helpers.js";

const data = confounded(600);
const linear = { ...roles, learner: "glm", draws: 100 };
const plain = { ...roles, learner: "glm", calibrate: false };

test("without calibration, both methods are AIPW with sandwich errors, weighted and clustered", async () => {
  const options = { ...plain, weights: "w", cluster: "group", trim: 0.2 };
  const { y, d, w } = data;
  for (const method of [ate, att]) {
    const { rows, estimates } = await method(data, options);
    const [mu0, mu1] = [rows["outcome:0"], rows["outcome:1"]];
    const pi = rows["propensity:0"].map((value) => Math.min(Math.max(1 - value, 0.2), 0.8));
    const score = (i) =>
      method === ate
        ? [1, mu1[i] - mu0[i] + (d[i] ? (y[i] - mu1[i]) / pi[i] : (mu0[i] - y[i]) / (1 - pi[i]))]
        : [d[i], (y[i] - mu0[i]) * (d[i] ? 1 : -pi[i] / (1 - pi[i]))];
    const [a, b] = [0, 1].map((side) => times(600, (i) => w[i] * score(i)[side]));
    const estimate = sum(b) / sum(a);
    const totals = times(150, (g) => sum(times(4, (k) => b[4 * g + k] - estimate * a[4 * g + k])));
    expectClose(
      [estimates[0].estimate, estimates[0].stdError],
      [estimate, Math.hypot(...totals) / sum(a)],
    );
  }
});

test("three arms are each compared with the control", async () => {
  const { uniform, normal } = random(2);
  const x = times(3000, normal);
  const d = x.map(
    (value) => ["control", "high", "low"][Math.floor(3 * uniform() ** Math.exp(-0.4 * value))],
  );
  const y = x.map((value, i) => ({ control: 0, low: 1, high: 3 })[d[i]] + 2 * value + normal());
  for (const calibrate of [true, false]) {
    const { estimates, rows } = await ate(
      { y, d, x },
      { ...plain, covariates: ["x"], calibrate, control: "low" },
    );
    expect(estimates.map(({ term }) => term)).toEqual(["ATE: control vs low", "ATE: high vs low"]);
    for (const [k, truth] of [-1, 2].entries())
      expectClose(estimates[k].estimate - truth, 0, 3 * estimates[k].stdError);
    expectClose(sum(["control", "low", "high"].map((arm) => rows[`propensity:${arm}`][0])), 1);
  }
  await expectRefusal(
    att({ y, d, x }, { ...roles, covariates: [] }),
    "too-many-arms",
    '"d"',
    "needs two",
  );
});

describe("invariances", () => {
  const flexible = {
    ...roles,
    learner: ["lasso", forest({ trees: 20 }), "boosting"],
    draws: 50,
    folds: "fold",
  };

  test("the estimate follows the outcome's unit and ignores its origin", async () => {
    const scales = fc.constantFrom(2 ** -30, 0.25, 2 ** 40);
    const property = fc.asyncProperty(
      fc.nat(50),
      scales,
      fc.constantFrom(ate, att),
      async (seed, scale, method) => {
        const table = confounded(500, seed);
        const [before] = (await method(table, flexible)).estimates;
        const [after] = (
          await method({ ...table, y: table.y.map((y) => scale * (y + 16)) }, flexible)
        ).estimates;
        expectClose(
          [after.estimate / scale, after.stdError / scale],
          [before.estimate, before.stdError],
          1e-6,
        );
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 8 });
  });

  test("a two-valued outcome keeps its own scale", async () => {
    const coded = (low, high) =>
      ate({ ...data, y: data.y.map((y) => (y > 0 ? high : low)) }, linear);
    expectClose(
      (await coded(5, 105)).estimates[0].estimate,
      100 * (await coded(0, 1)).estimates[0].estimate,
    );
    expectSameEstimates(await coded("No", "Yes"), await coded(0, 1));
  });

  test("labels for the arms change nothing, and swapping the control flips the sign", async () => {
    const expected = await ate(data, { ...flexible, folds: 5 });
    for (const labels of [
      [false, true],
      ["No", "Yes"],
      ["control", "active"],
      [1, 2],
    ]) {
      expectSameEstimates(
        await ate({ ...data, d: data.d.map((d) => labels[d]) }, { ...flexible, folds: 5 }),
        expected,
        0,
      );
    }
    const [forward, backward] = await Promise.all(
      [0, 1].map((control) => ate(data, { ...plain, control })),
    );
    expectClose(backward.estimates[0].estimate, -forward.estimates[0].estimate);
  });

  test("absurd rows of weight zero, and weights a thousand times larger, change nothing", async () => {
    const small = confounded(200);
    const absurd = {
      y: 1e12,
      d: 7,
      x: Number.POSITIVE_INFINITY,
      z: null,
      w: 0,
      fold: 99,
      group: 0,
    };
    const padded = mapColumns(small, (values, name) =>
      values.flatMap((value) => [absurd[name], name === "w" ? 1000 * value : value]),
    );
    for (const calibrate of [true, false]) {
      const options = { ...flexible, weights: "w", calibrate };
      expectSameEstimates(await ate(padded, options), await ate(small, options), 1e-7);
    }
  });

  test("a weight of two is a row twice, in one cluster", async () => {
    const w = times(600, (i) => 1 + (i % 2));
    const twice = mapColumns({ ...data, id: [...w.keys()] }, (values) =>
      values.flatMap((v, i) => times(w[i], () => v)),
    );
    const options = { ...plain, folds: "fold" };
    expectSameEstimates(
      await ate({ ...data, w }, { ...options, weights: "w" }),
      await ate(twice, { ...options, cluster: "id" }),
    );
  });
});

describe("results", () => {
  test("are plain data, and their settings rerun them", async () => {
    const result = await ate(data, {
      ...roles,
      seed: 3,
      repeats: 2,
      learners: { treatment: "glm" },
      draws: 50,
    });
    expect(structuredClone(result)).toEqual(result);
    expectFinite(result);
    expect(await ate(data, JSON.parse(JSON.stringify(result.settings)))).toEqual(result);
  });

  test("leave out a statistic that is not defined", async () => {
    const d = times(90, (i) => i % 3);
    const { estimates } = await ate({ y: d, d }, { ...roles, covariates: [] });
    expect(estimates[0]).toEqual({
      term: "ATE: 1 vs 0",
      estimate: 1,
      stdError: 0,
      confLow: 1,
      confHigh: 1,
    });
  });
});

describe("degenerate data", () => {
  test.each([
    [true, "stack"],
    [false, "stack"],
    [true, "glm"],
  ])(
    "when nobody with x < 0 is treated, those rows are counted (calibrate %s, %s)",
    async (calibrate, learner) => {
      const table = confounded(500);
      const d = table.d.map((value, i) => (table.x[i] < 0 ? 0 : value));
      const result = await ate({ ...table, d }, { ...roles, calibrate, learner });
      expectFinite(result);
      expect(result.diagnostics.overlap[1].rowsWithoutOverlap).toBeGreaterThan(150);
      const { message, severity } = result.warnings.find(({ code }) => code === "poor-overlap");
      expect([message, severity]).toEqual([
        expect.stringMatching(/\d+ rows.*d = 1.*overlap weights/),
        "critical",
      ]);
      // Where treated rows lack controls as well, att would fail too.
      expect(message.includes("Use att")).toBe(!message.includes("d = 0"));
    },
  );

  test("LaLonde's sample lacks overlap for ate, and a sound one gets no warning", async () => {
    const covariates = ["age", "educ", "race", "married", "nodegree", "re74", "re75"];
    expect(
      codes(await ate(lalonde, { outcome: "re78", treatment: "treat", covariates })),
    ).toContain("poor-overlap");
    expect((await ate(data, roles)).warnings).toEqual([]);
  });

  test("a treatment or outcome that never varies is refused", async () => {
    await expectRefusal(
      ate({ ...data, d: times(600, () => 0) }, roles),
      "constant-column",
      'Treatment "d" is 0',
    );
    await expectRefusal(
      ate({ ...data, y: times(600, () => 2) }, roles),
      "constant-column",
      'Outcome "y" is 2',
    );
  });

  test("three treated rows are spread over the folds; one treated cluster is refused", async () => {
    const table = { ...confounded(200), d: times(200, (i) => Number(i < 3)) };
    const result = await ate(table, roles);
    expect(new Set(result.rows.fold.slice(0, 3)).size).toBe(3);
    expect(codes(result)).toContain("small-arm");
    expectFinite(result);
    const six = {
      ...table,
      group: times(200, (i) => i % 6),
      d: times(200, (i) => Number(i % 6 === 0)),
    };
    await expectRefusal(
      ate(six, { ...roles, cluster: "group" }),
      "too-few-in-arm",
      "5 clusters with d = 0, 1 cluster with d = 1",
    );
  });

  test("a dose, a column in two roles and a copied role are named", async () => {
    await expectRefusal(ate(data, { ...roles, treatment: "w" }), "too-many-arms", '"w"');
    await expectRefusal(
      ate(data, { ...roles, covariates: ["d"] }),
      "role-conflict",
      '"d"',
      "treatment",
      "covariates",
    );
    for (const name of ["d", "y"]) {
      const result = await ate(
        { ...data, leak: data[name].map((v) => 1 - 2 * v) },
        { ...linear, covariates: ["x", "leak"] },
      );
      expect(warningOf(result, "covariate-copies-role")).toMatch(new RegExp(`"leak".*"${name}"`));
      expectFinite(result);
    }
  });
});
