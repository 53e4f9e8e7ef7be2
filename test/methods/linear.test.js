import { describe, expect, test } from "vitest";
import { ato, flexibleIv, ols, partiallyLinear, partiallyLinearIv } from "../../src/index.js";
import { simulate } from "../../src/simulate/index.js";
import {
  codes,
  confounded,
  expectClose,
  expectFinite,
  expectRefusal,
  expectSameEstimates,
  expit,
  lalonde,
  mean,
  nothing,
  peers,
  random,
  roles,
  slowSolve,
  sum,
  times,
  warningOf,
} from "../helpers.js";

const dot = (a, b) => sum([...a].map((value, i) => value * b[i]));
const errorsOf = ({ estimates }) => estimates.map(({ stdError }) => stdError);

describe("the final regression agrees with R's sandwich package", () => {
  const men = {
    ...lalonde,
    w: times(614, (i) => 1 + (i % 3)),
    year: times(614, (i) => (i + 1) % 40),
    id: times(614, (i) => i),
  };
  const options = {
    outcome: "re78",
    treatment: ["treat", "educ"],
    covariates: [],
    learner: nothing,
    intercept: true,
    weights: "w",
  };

  test.each([
    ["HC0", {}],
    ["HC1", { variance: "HC1" }],
    ["HC2", { variance: "HC2" }],
    ["HC3", { variance: "HC3" }],
    ["HC0", { cluster: "id" }],
    ["HC1", { variance: "HC1", cluster: "id" }],
    ["clusteredHC1", { variance: "HC1", cluster: "age" }],
    ["byAge", { cluster: "age" }],
  ])("%s with %j", async (name, entry) => {
    const result = await partiallyLinear(men, { ...options, ...entry });
    expectClose(
      result.estimates.map(({ estimate }) => estimate),
      peers.slopes,
    );
    expectClose(errorsOf(result), peers[name]);
  });

  test("classical errors, the covariance, and two-way errors floored at the one-way ones", async () => {
    expectClose(
      errorsOf(
        await partiallyLinear(men, { ...options, weights: undefined, variance: "classical" }),
      ),
      peers.classical,
    );
    expectClose(
      (await partiallyLinear(men, { ...options, variance: "HC1" })).diagnostics.covariance.flat(),
      peers.covarianceHC1,
    );
    const floored = peers.twoWay.map((item, k) => Math.max(item, peers.byAge[k], peers.byYear[k]));
    expectClose(
      errorsOf(await partiallyLinear(men, { ...options, cluster: ["age", "year"] })),
      floored,
    );
  });

  test("errors that are not defined are refused", async () => {
    await expectRefusal(
      partiallyLinear(men, { ...options, cluster: "age", variance: "HC3" }),
      "bad-option",
      "clusters",
    );
    await expectRefusal(
      partiallyLinearIv(men, { ...options, instrument: ["re74", "re75"], variance: "HC2" }),
      "bad-option",
      "instruments",
    );
    await expectRefusal(
      partiallyLinearIv(men, { ...options, instrument: "re74" }),
      "too-few-instruments",
      "2 treatments",
    );
  });
});

function instrumented(n, strength, seed = 1) {
  const { normal } = random(seed);
  const [x, u, z1, z2, z3] = times(5, () => times(n, normal));
  const d = x.map((value, i) => value + u[i] + strength * (z1[i] + z2[i]) + normal());
  const e = x.map((_, i) => u[i] + strength * (z2[i] - z3[i]) + normal());
  return {
    y: d.map((value, i) => value + x[i] + u[i] * (1 + Math.abs(z1[i])) + normal()),
    d,
    e,
    x,
    z1,
    z2,
    z3,
  };
}

const raw = { outcome: "y", treatment: "d", covariates: [], learner: nothing };

test("two treatments and three instruments give two-stage least squares", async () => {
  const data = instrumented(300, 1);
  const z = [data.z1, data.z2, data.z3];
  const gram = (columns) => columns.map((a) => columns.map((b) => dot(a, b)));
  const fitted = [data.d, data.e].map((item) => {
    const slopes = slowSolve(
      gram(z),
      z.map((column) => dot(column, item)),
    );
    return times(300, (i) =>
      dot(
        slopes,
        z.map((column) => column[i]),
      ),
    );
  });
  const theta = slowSolve(
    gram(fitted),
    fitted.map((items) => dot(items, data.y)),
  );
  const influence = times(300, (i) => {
    const residual = data.y[i] - theta[0] * data.d[i] - theta[1] * data.e[i];
    return slowSolve(
      gram(fitted),
      fitted.map((items) => items[i] * residual),
    );
  });
  const result = await partiallyLinearIv(data, {
    ...raw,
    treatment: ["d", "e"],
    instrument: ["z1", "z2", "z3"],
  });
  expectClose(
    result.estimates.map(({ estimate }) => estimate),
    theta,
  );
  expectClose(
    errorsOf(result),
    [0, 1].map((k) => Math.hypot(...influence.map((item) => item[k]))),
  );
});

test("a treatment as its own instrument gives the partially linear estimate", async () => {
  const data = instrumented(300, 1);
  const options = { outcome: "y", treatment: "d", covariates: ["x"], learner: "lasso" };
  expectSameEstimates(
    await partiallyLinearIv({ ...data, copy: data.d }, { ...options, instrument: "copy" }),
    await partiallyLinear(data, options),
  );
});

describe("weak instruments", () => {
  /** The Anderson-Rubin statistic at θ, written out. */
  function statistic(data, names, theta) {
    const moments = names.map((name) =>
      data.y.map((y, i) => data[name][i] * (y - theta * data.d[i])),
    );
    const means = moments.map(mean);
    const covariance = moments.map((a, j) =>
      moments.map((b, k) => dot(a, b) / a.length - means[j] * means[k]),
    );
    return data.y.length * dot(means, slowSolve(covariance, means));
  }

  // The 95% points of chi-square with one and two degrees of freedom.
  test.each([
    [["z1"], 3.841458820694124],
    [["z1", "z2"], 5.991464547107979],
  ])(
    "the set for %j holds just what the test accepts, at any strength",
    async (instrument, critical) => {
      const shapes = new Set();
      for (let seed = 0; seed < 40; seed++) {
        const data = instrumented(200, seed % 4 === 0 ? 1 : 0.1, seed);
        const { intervals, bounded } = (await partiallyLinearIv(data, { ...raw, instrument }))
          .diagnostics.andersonRubin;
        shapes.add(`${intervals.length} ${bounded}`);
        for (const end of intervals.flatMap(Object.values))
          expectClose(statistic(data, instrument, end), critical, 1e-7);
        for (const theta of [-1e7, -20, -2, 0, 0.7, 1, 1.5, 3, 50, 1e7]) {
          const isInside = intervals.some(({ low, high }) => !(theta < low) && !(theta > high));
          expect(isInside).toBe(statistic(data, instrument, theta) < critical);
        }
      }
      expect([...shapes]).toEqual(expect.arrayContaining(["1 true", "1 false", "2 false"]));
    },
  );

  test("F is the squared robust t of the first stage, and conditional with two treatments", async () => {
    const data = instrumented(300, 1);
    const slope = dot(data.z1, data.d) / dot(data.z1, data.z1);
    const error =
      Math.hypot(...data.d.map((d, i) => data.z1[i] * (d - slope * data.z1[i]))) /
      dot(data.z1, data.z1);
    expectClose(
      (await partiallyLinearIv(data, { ...raw, instrument: "z1" })).diagnostics.firstStage[0].F,
      (slope / error) ** 2,
    );
    // The instruments move both treatments strongly, but only together.
    const twin = { ...data, e: data.d.map((d, i) => d + data.x[i]) };
    expect(
      codes(
        await partiallyLinearIv(twin, { ...raw, treatment: ["d", "e"], instrument: ["z1", "z2"] }),
      ),
    ).toContain("weak-instrument");
  });

  test.each([partiallyLinearIv, flexibleIv])(
    "pure noise gets a warning and a robust set (%#)",
    async (method) => {
      const { normal } = random(2);
      const noise = {
        y: times(400, normal),
        d: times(400, normal),
        z: times(400, normal),
        x: times(400, normal),
      };
      const result = await method(noise, { ...roles, covariates: ["x"], instrument: "z" });
      expect(warningOf(result, "weak-instrument")).toContain("Anderson-Rubin");
      expect(result.diagnostics.andersonRubin.bounded).toBe(false);
      expectFinite(result);
    },
  );

  test("a first stage of exactly zero is an error", () => {
    const data = {
      y: times(40, (i) => i),
      d: times(40, (i) => (i % 2 ? 1 : -1)),
      z: times(40, (i) => (i % 4 < 2 ? 1 : -1)),
    };
    return expectRefusal(
      partiallyLinearIv(data, { ...raw, instrument: "z", intercept: true }),
      "no-first-stage",
      '"z"',
      '"d"',
    );
  });

  test("instruments that contradict each other give an empty set", async () => {
    const data = instrumented(1000, 1);
    const result = await partiallyLinearIv(
      { ...data, y: data.y.map((y, i) => y + 2 * data.z2[i]) },
      { ...raw, instrument: ["z1", "z2"] },
    );
    expect([result.diagnostics.andersonRubin.intervals, codes(result)]).toEqual([
      [],
      ["instruments-disagree"],
    ]);
  });
});

describe("flexibleIv", () => {
  test.each(["short", "standard"])(
    "under least squares, iterating changes nothing (%s stacking)",
    async (stacking) => {
      const options = {
        outcome: "y",
        treatment: "d",
        covariates: ["x", "z3"],
        instrument: ["z1", "z2"],
        learner: [ols(), ols()],
        stacking,
      };
      const [iterated, direct] = await Promise.all(
        [true, false].map((flag) =>
          flexibleIv(instrumented(300, 1), { ...options, iterated: flag }),
        ),
      );
      expectClose(iterated.rows["treatment:d, iterated"], direct.rows["treatment:d"]);
      expectSameEstimates(iterated, direct);
    },
  );

  test("the second regression trains on the first one's in-sample fit", async () => {
    const targets = [];
    const doubling = {
      fit: ({ z1 }, target) => void (z1 ?? targets.push([...target])),
      predict: (_, { z1, x }) => (z1 ?? x).map((v) => 2 * v),
    };
    const data = { ...instrumented(20, 1), fold: times(20, (i) => i % 2) };
    await flexibleIv(data, {
      outcome: "y",
      treatment: "d",
      covariates: ["x"],
      instrument: "z1",
      folds: "fold",
      learner: "ols",
      learners: { treatment: doubling },
    });
    expect(targets.slice(-2)).toEqual(
      [1, 0].map((fold) => data.z1.filter((_, i) => i % 2 === fold).map((z) => 2 * z)),
    );
  });

  test("it finds a V-shaped first stage that the linear model misses", async () => {
    const { data, options } = await simulate("flexibleIv", { n: 1000 });
    const [flexible, linear] = await Promise.all(
      [flexibleIv, partiallyLinearIv].map((method) => method(data, options)),
    );
    expect(errorsOf(linear)[0]).toBeGreaterThan(5 * errorsOf(flexible)[0]);
  });
});

test("ato weighs effects by π(1 − π), balances the arms, and needs no overlap", async () => {
  const { normal, coin } = random(3);
  const x = times(20_000, normal);
  const chance = x.map((value) => expit(3 * value - 3));
  const d = chance.map(coin);
  const y = x.map((value, i) => d[i] * value + 0.1 * normal());
  const openness = chance.map((value) => value * (1 - value));
  const result = await ato(
    { y, d, x },
    { ...roles, covariates: ["x"], learner: { type: "glm", basis: "splines" } },
  );
  expectClose(
    result.estimates[0].estimate - dot(openness, x) / sum(openness),
    0,
    3 * result.estimates[0].stdError,
  );
  expect(result.diagnostics.balance[0].before).toBeGreaterThan(1.5);
  expectClose(result.diagnostics.balance[0].after, 0, 0.01);
  expect(codes(result)).not.toContain("poor-overlap");
});

describe("degenerate data", () => {
  const data = confounded(600);

  test("a dose that is zero for x < 0 gives a finite average that says what it covers", async () => {
    const { uniform } = random(4);
    const d = data.x.map((x) => (x < 0 ? 0 : uniform()));
    const result = await partiallyLinear(
      { ...data, d, y: d.map((dose, i) => 2 * dose + data.z[i] + uniform()) },
      roles,
    );
    expectClose(result.estimates[0].estimate - 2, 0, 3 * result.estimates[0].stdError);
    expect(warningOf(result, "limited-variation")).toMatch(/In \d{3} rows.*"d"/);
  });

  test("of male and female, the second is named and dropped", async () => {
    const table = { ...data, male: data.d, female: data.d.map((d) => 1 - d) };
    const result = await partiallyLinear(table, {
      ...roles,
      treatment: ["male", "female"],
      learner: "ols",
    });
    expect(result.estimates.map(({ term }) => term)).toEqual(["male"]);
    expect(warningOf(result, "collinear-variable")).toMatch(/"female".*"male"/);
  });

  test("a treatment that the covariates determine is refused", () =>
    expectRefusal(
      partiallyLinear(
        { ...data, d: data.x.map((x, i) => x - data.z[i]) },
        { ...roles, learner: "ols" },
      ),
      "no-variation",
      '"d"',
    ));
});
