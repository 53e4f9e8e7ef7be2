import { expect, test } from "vitest";
import { directEffectUntreated, precomputed } from "../../src/index.js";
import { simulate } from "../../src/simulate/index.js";
import { codes, expectClose, expectRefusal, mean, where } from "../helpers.js";
import { saturated, stratified, tight, valuesOf } from "./targeted-helpers.js";

const { data, options: roles } = await simulate("directEffectUntreated", { n: 500 });
const options = { ...roles, learner: "glm", folds: 1, ...tight };

const idle = { ...data, none: data.y.map(() => 0) };

test("is the effect among the untreated given the mediators, and the total effect leaves them out", async () => {
  const among = async (covariates) =>
    valuesOf(await directEffectUntreated(idle, { ...options, covariates, mediators: ["none"] }))[0];
  const [direct, total] = [await among(["w", "m"]), await among(["w"])];
  const result = await directEffectUntreated(data, options);
  expectClose(valuesOf(result), [direct, total - direct, total]);
  // With the propensity's score solved too, the plug-in is a plain mean over the untreated.
  const { rows } = result;
  const effects = rows["targeted:1"].map((level, i) => level - rows["targeted:0"][i]);
  expectClose(mean(where(effects, (i) => data.a[i] === 0)), direct, 1e-8);
});

test("nothing passes through a mediator that never varies", async () => {
  const { estimates } = await directEffectUntreated(idle, { ...options, mediators: ["none"] });
  expectClose([estimates[1].estimate, estimates[1].stdError], [0, 0]);
});

test.each([
  ["untreated", 0],
  ["treated", 1],
])("saturated fits weigh the cells by their %s rows", async (among, arm) => {
  const { data: table, effects } = stratified();
  const result = await directEffectUntreated(table, {
    ...saturated,
    covariates: [],
    mediators: ["x"],
    among,
  });
  expectClose(valuesOf(result)[0], mean(where(effects, (i) => table.d[i] === arm)), 1e-8);
});

test("a linear deviation adds its size if it follows treatment, and otherwise cancels", async () => {
  const linear = { ...options, deviationForm: "linear", deviationSizes: [0, 0.4] };
  const shiftsOf = ({ diagnostics, estimates }) =>
    diagnostics.deviations.map((deviation) => deviation.estimate - estimates[0].estimate);
  expectClose(shiftsOf(await directEffectUntreated(data, { ...linear, deviation: "a" })), [0, 0.4]);
  const cancelled = await directEffectUntreated(data, { ...linear, deviation: "w" });
  expectClose(shiftsOf(cancelled), [0, 0]);
  expect(codes(cancelled)).toContain("unused-option");
});

test("the bootstrap gives the whole grid its intervals", async () => {
  const { diagnostics, estimates } = await directEffectUntreated(data, {
    ...options,
    deviation: "m",
    draws: 20,
  });
  expect(diagnostics.deviations).toHaveLength(21);
  expect(diagnostics.deviations[10]).toEqual({ size: 0, ...estimates[0] });
});

test("refuses a mediator that is also a covariate, and a known propensity", async () => {
  await expectRefusal(
    directEffectUntreated(data, { ...options, covariates: ["w", "m"] }),
    "role-conflict",
    '"m"',
  );
  const known = { ...options, learners: { treatment: precomputed("w") } };
  await expectRefusal(directEffectUntreated(data, known), "bad-learner", "even in a trial");
});
