import { expect, test } from "vitest";
import { glm, precomputed, transportedMediation } from "../../src/index.js";
import { simulate } from "../../src/simulate/index.js";
import {
  expectClose,
  expectRefusal,
  expectSameEstimates,
  expit,
  mean,
  sum,
  times,
} from "../helpers.js";
import { valuesOf } from "./targeted-helpers.js";

const roles = {
  outcome: "y",
  treatment: "a",
  covariates: ["w"],
  site: "site",
  intermediate: "z",
  mediator: "m",
};
const saturated = { ...roles, learner: glm({ basis: "quadratic" }), folds: 1, trim: 0 };

/** Levy's first mechanism, as one weighted row for each cell. Only the second covariate matters, and it is a fair coin. */
function population(shiftsUptake = 1) {
  return times(64, (cell) => {
    const [w, site, a, z, m, y] = times(6, (k) => (cell >> k) & 1);
    const t = shiftsUptake * a;
    const logits = [
      [site, 3 * w - 1],
      [
        z,
        -0.2 -
          3 * t -
          0.2 * site +
          2 * w +
          0.2 * t * w -
          0.2 * t * site +
          0.2 * w * site +
          2 * t * w * site,
      ],
      [m, -2 + z - 2 * w + 6 * w * z],
      [y, Math.log(1.2) * (1 - w) + Math.log(40) * z * (1 - w) - m * Math.log(30)],
    ];
    const mass = logits.reduce((all, [value, logit]) => all * expit(value ? logit : -logit), 0.25);
    return { w, site, a, z, m, y, mass };
  });
}

const exact = (options, rows = population()) =>
  transportedMediation(rows, { ...saturated, weights: "mass", ...options });

test.each([
  [{ restricted: true }, [0.8814, 0.1359]],
  [{ restricted: false }, [1.986, 0.175]],
  [{ restricted: true, target: "population" }, [0.8836, 0.495]],
])(
  "on the enumerated population, %o has the exact effects and efficiency bounds",
  async (options, bounds) => {
    const result = await exact({ mediatorSite: "source", ...options });
    expectClose(valuesOf(result).slice(0, 2), [-0.1625, 0.0345], 6e-5);
    const spreads = ["influence", "influence:indirect effect"].map((name) =>
      Math.sqrt(sum(population().map(({ mass }, i) => mass * result.rows[name][i] ** 2))),
    );
    expectClose(spreads, bounds, 6e-4);
    for (const { steps } of result.diagnostics.targeting) expect(sum(steps)).toBeLessThan(1e-6);
  },
);

test("the target's own mediator gives other exact effects", async () => {
  expectClose(valuesOf(await exact()).slice(0, 2), [-0.1628, 0.0626], 6e-5);
});

test.each(["weighted", "local"])(
  "with no model of the outcome's covariates, the %s submodel still finds them",
  async (submodel) => {
    const learners = { outcome: glm({ columns: [] }), secondStage: glm({ columns: [] }) };
    const result = await exact({ learners, submodel });
    expectSameEstimates(
      { estimates: result.estimates.map((estimate) => ({ ...estimate, stdError: 0 })) },
      { estimates: (await exact()).estimates.map((estimate) => ({ ...estimate, stdError: 0 })) },
      1e-6,
    );
    expect(Math.abs(result.diagnostics.comparators[0].estimate + 0.1628)).toBeGreaterThan(0.02);
  },
);

test("a mediator that treatment does not move carries nothing", async () => {
  expectClose(valuesOf(await exact({ restricted: true }, population(0)))[1], 0, 1e-9);
});

const { data } = await simulate("transportedMediation", { n: 800 });
const quick = { ...roles, learner: "glm" };

test("the target's outcomes are never read, and the sites can have any labels", async () => {
  const result = await transportedMediation(data, quick);
  const other = {
    ...data,
    y: data.y.map((value) => (Number.isNaN(value) ? 99 : value)),
    site: [...data.site].map((value) => (value ? "Boston" : "Chicago")),
  };
  expectSameEstimates(await transportedMediation(other, { ...quick, source: "Boston" }), result);
  expectClose(mean(result.rows.influence), 0);
});

test("takes a known chance of treatment, and a bootstrap", async () => {
  const table = { ...data, half: data.a.map(() => 0.5) };
  const options = {
    ...quick,
    folds: 1,
    target: "population",
    learners: { treatment: precomputed("half") },
  };
  const [plain, drawn] = [
    await transportedMediation(table, options),
    await transportedMediation(table, { ...options, draws: 100 }),
  ];
  for (const k of [0, 1])
    expectClose(drawn.estimates[k].stdError / plain.estimates[k].stdError, 1, 0.25);
});

test("refuses an empty cell, a missing source outcome, and a mediator of three values", async () => {
  const run = (changes) => transportedMediation({ ...data, ...changes }, quick);
  await expectRefusal(
    run({ a: data.a.map((value, i) => value * data.site[i]) }),
    "too-few-in-arm",
    "site = 0 and a = 1",
  );
  await expectRefusal(
    run({ y: data.y.with(data.site.indexOf(1), Number.NaN) }),
    "missing-values",
    "At the source",
  );
  await expectRefusal(run({ m: data.m.with(0, 2) }), "too-many-arms", "Mediator");
});
