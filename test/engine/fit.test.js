import { expect, test } from "vitest";
import { fit, forest, glm, grid, lasso, ols, predict, stack } from "../../src/index.js";
import {
  confounded,
  expectClose,
  expectRefusal,
  lalonde,
  mean,
  rmse,
  sum,
  times,
} from "../helpers.js";

const data = confounded(300);
const options = { target: "y", features: ["x", "z"] };

test("columns are matched by name, and a model survives structuredClone", async () => {
  const model = await fit(stack(), data, options);
  const rows = times(300, (i) => ({ other: "text", z: data.z[i], x: data.x[i] }));
  expect(await predict(structuredClone(model), rows)).toEqual(await predict(model, data));
  await expectRefusal(predict(model, { x: [1] }), "unknown-column", '"z"');
});

test("a stack's prediction is the weighted sum of its members'", async () => {
  const bent = { ...data, y: data.y.map((y, i) => y + Math.abs(data.x[i]) / 2) };
  const members = [ols(), lasso({ basis: "quadratic", lambda: 0.1 })];
  const model = await fit(stack(members), bent, options);
  const weights = model.diagnostics.stack[0].members.map(({ weight }) => weight);
  const columns = await Promise.all(
    members.map(async (member) => predict(await fit(member, bent, options), bent)),
  );
  expect(Math.min(...weights)).toBeGreaterThan(0);
  expectClose(
    await predict(model, bent),
    columns[0].map((value, i) => weights[0] * value + weights[1] * columns[1][i]),
  );
});

test("an unseen level gets the training mix, with a warning; the rest keep their labels", async () => {
  const model = await fit(ols(), lalonde, { target: "re78", features: ["race"] });
  const warnings = [];
  const predictions = await predict(
    model,
    { race: ["white", "other", "black"] },
    { onWarning: (warning) => warnings.push(warning) },
  );
  const meanOf = (race) => mean(lalonde.re78.filter((_, i) => lalonde.race[i] === race));
  expectClose(predictions, [meanOf("white"), mean(lalonde.re78), meanOf("black")]);
  expect(warnings).toEqual([
    { code: "unseen-level", severity: "caution", message: expect.stringContaining('"other"') },
  ]);
});

test("a value missing only at prediction gets the training mean, with a warning", async () => {
  const model = await fit(ols(), data, options);
  const warnings = [];
  const filled = await predict(
    model,
    { x: [null], z: [1] },
    { onWarning: ({ code }) => warnings.push(code) },
  );
  expectClose(filled, await predict(model, { x: [mean(data.x)], z: [1] }));
  expect(warnings).toEqual(["covariate-filled"]);
});

test("class probabilities are asked for by level, and sum to one", async () => {
  const model = await fit(glm(), lalonde, { target: "race", features: ["treat"] });
  const chances = await Promise.all(
    model.levels.map((level) => predict(model, { treat: [1] }, { level })),
  );
  const trainees = lalonde.race.filter((_, i) => lalonde.treat[i] === 1);
  const shares = model.levels.map((level) => mean(trainees.map((race) => Number(race === level))));
  expectClose(
    chances.map(([chance]) => chance),
    shares,
    1e-9,
  );
  expectClose(sum(shares), 1);
  await expectRefusal(predict(model, lalonde), "unknown-level", '"black", "hispan", "white"');
});

test("every learner predicts the mean when there are no features, or the constant", async () => {
  for (const learner of [
    "ols",
    "lasso",
    "forest",
    "boosting",
    "isotonic",
    "stack",
    "pluginLasso",
    "kernelRidge",
    "hal",
    "mlp",
  ]) {
    expectClose(await predict(await fit(learner, data, { ...options, features: [] }), [{}]), [
      mean(data.y),
    ]);
    const flat = await fit(
      learner,
      { x: data.x, y: data.x.map(() => 7) },
      { ...options, features: ["x"] },
    );
    expectClose(await predict(flat, { x: [0] }), [7]);
  }
});

test("a learner of one's own is fitted and applied", async () => {
  const throughOrigin = {
    fit: ({ x }, y) =>
      sum(x.map((value, i) => value * y[i])) / sum(x.map((value) => value * value)),
    predict: async (slope, { x }) => x.map((value) => slope * value),
  };
  const model = await fit(
    throughOrigin,
    { x: [1, 2, 3], y: [2, 4, 6] },
    { target: "y", features: ["x"] },
  );
  expectClose(await predict(model, { x: [10] }), [20]);
});

test("the seed changes a forest", async () => {
  const [a, b] = await Promise.all(
    [0, 1].map((seed) => fit(forest({ trees: 10 }), data, { ...options, seed })),
  );
  expect(rmse(await predict(a, data), await predict(b, data))).toBeGreaterThan(0.05);
});

test("mistakes in naming a learner get a remedy", async () => {
  await expectRefusal(fit("forrest", data, options), "bad-learner", 'Did you mean "forest"');
  await expectRefusal(fit(forest, data, options), "bad-learner", "Call it");
  await expectRefusal(() => forest({ tree: 5 }), "unknown-option", 'Did you mean "trees"');
  await expectRefusal(() => forest({ trees: 0 }), "bad-option", "trees", "got 0");
  await expectRefusal(() => stack([]), "bad-option", "one or more");
  await expectRefusal(predict(fit("ols", data, options), data), "bad-model", "await");
});

test("a grid is the stack of every combination", async () => {
  const each = [
    [1, 5],
    [1, 50],
    [2, 5],
    [2, 50],
  ].map(([mtry, minLeaf]) => forest({ mtry, minLeaf }));
  expect(grid("forest", { mtry: [1, 2], minLeaf: [5, 50] })).toEqual(stack(each));
  const model = await fit(grid("lasso", { lambda: [100, 0.001] }), data, options);
  const [heavy, light] = model.diagnostics.stack[0].members;
  expect([heavy.learner, light.weight > 0.9]).toEqual(["lasso(lambda: 100)", true]);
  await expectRefusal(() => grid("forest", { minLeaf: 5 }), "bad-option", "minLeaf", "array");
  await expectRefusal(
    () => grid("forest", { trees: times(201, (k) => k + 1) }),
    "bad-option",
    "200",
  );
});
