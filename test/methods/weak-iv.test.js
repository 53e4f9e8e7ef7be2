import { expect, test } from "vitest";
import {
  effects,
  groupEffects,
  load,
  mlp,
  precomputed,
  save,
  weakIvCate,
} from "../../src/index.js";
import { simulate } from "../../src/simulate/index.js";
import {
  codes,
  expectClose,
  expectRefusal,
  mean,
  rmse,
  slowRegression,
  times,
  warningOf,
  where,
} from "../helpers.js";

const { data: raw, options: roles, effects: truth } = await simulate("weakIvCate", { n: 4000 });
const data = Object.fromEntries(Object.entries(raw).map(([name, values]) => [name, [...values]]));
const inExperiment = (i) => i % 2 === 1;
const constant = (value) => times(4000, () => value);
const meanWhere = (name, z) =>
  mean(where(data[name], (i) => inExperiment(i) && (z === undefined || data.z[i] === z)));
const grid = { x1: [-1, 0, 1] };
/** An observational effect that is given, whatever the rows say. */
const stated = (effect) => ({ fit: () => 0, predict: (_, { x1 }) => x1.map(effect) });
const known = {
  ...roles,
  learner: "glm",
  learners: { instrument: precomputed("offer") },
  complianceLearner: precomputed({ 0: "without", 1: "given" }),
};
const quick = { ...roles, learner: { type: "lasso", basis: "splines" } };

test.each([true, false])(
  "with a constant bias and plain means, is the Wald ratio (residualize: %s)",
  async (residualize) => {
    const table = {
      ...data,
      offer: constant(meanWhere("z")),
      without: constant(meanWhere("d", 0)),
      given: constant(meanWhere("d", 1)),
    };
    const flat = { fit: () => 0, predict: (_, __, { rows }) => times(rows, () => 0.3) };
    const result = await weakIvCate(table, {
      ...known,
      learners: { ...known.learners, outcome: flat },
      effectLearner: stated(() => 5),
      biasColumns: [],
      residualize,
    });
    const wald = (meanWhere("y", 1) - meanWhere("y", 0)) / (meanWhere("d", 1) - meanWhere("d", 0));
    expectClose((await effects(result, grid)).estimate, [wald, wald, wald]);
  },
);

test("with full compliance and no observational effect, the paper's form is least squares", async () => {
  const table = { ...data, offer: constant(0.5), without: constant(0), given: constant(1) };
  const result = await weakIvCate(table, {
    ...known,
    effectLearner: stated(() => 0),
    biasIntercept: false,
    residualize: false,
  });
  const { coefficients, errors } = slowRegression(
    [where(data.x1, inExperiment)],
    where(
      data.y.map((y, i) => 2 * (2 * data.z[i] - 1) * y),
      inExperiment,
    ),
  );
  const [{ term, estimate, stdError }] = result.diagnostics.correction.coefficients;
  expect(term).toBe("x1");
  expectClose([estimate, stdError], [coefficients[0], errors[0]]);
});

test.each([true, false])(
  "ignores any part of the observational effect that its terms span (residualize: %s)",
  async (residualize) => {
    const runs = [(x) => x * x, (x) => x * x + 4 - 3 * x].map((effect) =>
      weakIvCate(data, { ...quick, effectLearner: stated(effect), residualize }),
    );
    const [plain, shifted] = await Promise.all(runs.map(async (run) => effects(await run, grid)));
    expectClose(shifted.estimate, plain.estimate);
  },
);

test("learns nothing from rows that nobody complies in, and refuses a term that varies only there", async () => {
  const isIdle = (i) => inExperiment(i) && data.x1[i] < 0;
  const table = {
    ...data,
    offer: constant(0.5),
    without: constant(0.2),
    given: data.x1.map((x) => (x < 0 ? 0.2 : 0.8)),
    low: data.x1.map((x) => Number(x < -1)),
  };
  const options = { ...known, residualize: false };
  const [before, after] = await Promise.all(
    [table.y, table.y.map((y, i) => (isIdle(i) ? 100 : y))].map((y) =>
      weakIvCate({ ...table, y }, options),
    ),
  );
  const found = await effects(after, { x1: [-1, 1] });
  expect(found.estimate).toEqual((await effects(before, { x1: [-1, 1] })).estimate);
  expect([...found.extrapolated]).toEqual([1, 0]);
  expectClose(found.compliance, [0, 0.6], 0.01);
  const wider = { ...options, covariates: ["x1", "low"] };
  await expectRefusal(weakIvCate(table, wider), "unidentified-bias", '"low"');
  const penalized = await weakIvCate(table, { ...wider, penalty: "ridge" });
  expect(codes(penalized)).toContain("partly-identified");
  expect(penalized.diagnostics.correction.coefficients[0]).not.toHaveProperty("stdError");
});

test.each([
  {},
  { compliance: "joint" },
  { compliance: "regression" },
  { penalty: "lasso", biasBasis: "quadratic" },
  { penalty: "ridge" },
  { biasBasis: "learned" },
  { biasBasis: "learned", heads: 1, outputs: 3, network: mlp({ hidden: [16], activation: "elu" }) },
])("removes most of the bias with %j", async (changes) => {
  const result = load(save(await weakIvCate(data, { ...quick, ...changes })));
  const { estimate, observational, correction } = await effects(result, data);
  expect(rmse(observational, truth)).toBeGreaterThan(0.85);
  expect(rmse(estimate, truth)).toBeLessThan(0.7);
  expectClose(
    estimate,
    observational.map((value, i) => value + correction[i]),
  );
  expectClose(result.estimates[0].estimate - 1.75, 0, 3.3 * result.estimates[0].stdError);
});

test("takes its errors from half-samples, which for linear fits are near the sandwich's", {
  tags: "slow",
}, async () => {
  const options = { ...quick, effectLearner: "ols" };
  const [plain, drawn] = await Promise.all(
    [{}, { draws: 40 }].map(async (changes) =>
      effects(await weakIvCate(data, { ...options, ...changes }), grid),
    ),
  );
  expect(drawn.estimate).toEqual(plain.estimate);
  expectClose(
    drawn.stdError.map((value, k) => value / plain.stdError[k]),
    [1, 1, 1],
    0.5,
  );
});

test("takes a column that marks the experiment", async () => {
  const table = {
    ...data,
    z: data.z.map((value) => value || 0),
    source: times(4000, (i) => (inExperiment(i) ? "yes" : "no")),
  };
  expect((await weakIvCate(table, { ...quick, experiment: "source" })).estimates).toEqual(
    (await weakIvCate(data, quick)).estimates,
  );
  await expectRefusal(weakIvCate(table, quick), "one-sample", "every row");
  await expectRefusal(
    weakIvCate({ ...table, z: data.z.with(1, null) }, { ...quick, experiment: "source" }),
    "missing-values",
    "1 row",
  );
});

test("warns of unlike samples and a useless instrument, and refuses the rest", async () => {
  const shifted = await weakIvCate(
    { ...data, x1: data.x1.map((x, i) => x + 0.5 * (i % 2)) },
    quick,
  );
  expect(warningOf(shifted, "samples-differ")).toContain('"x1"');
  await expectRefusal(() => groupEffects(shifted), "no-scores");
  const useless = { ...data, z: data.z.map((z, i) => (inExperiment(i) ? (i >> 1) % 2 : z)) };
  expect(
    codes(await weakIvCate(useless, { ...quick, negativeCompliance: true, penalty: "ridge" })),
  ).toContain("weak-instrument");
  await expectRefusal(
    weakIvCate({ ...data, z: data.z.map((z) => 1 - z) }, quick),
    "negative-compliance",
    "Recode",
  );
  await expectRefusal(
    weakIvCate(
      { ...data, offer: constant(0.5), without: constant(0.5), given: constant(0.5) },
      known,
    ),
    "no-first-stage",
  );
  await expectRefusal(
    weakIvCate({ ...data, d: data.d.map((d, i) => d * (i % 2)) }, quick),
    "too-few-in-arm",
    "observational",
  );
  await expectRefusal(weakIvCate(data, { ...quick, heads: 1 }), "unused-option", "heads");
  await expectRefusal(
    weakIvCate(data, { ...quick, biasBasis: "learned", network: "forest" }),
    "bad-learner",
  );
});
