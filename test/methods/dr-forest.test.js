import { expect, test } from "vitest";
import { drForest, effects, forestWeights } from "../../src/index.js";
import {
  dot,
  expectClose,
  expectRefusal,
  mapColumns,
  mean,
  random,
  slowSolve,
  sum,
  times,
} from "../helpers.js";

const { uniform, normal, coin } = random(2);
const N = 1200;
const x = times(N, uniform);
const controls = times(6, () => times(N, normal));
const dose = times(N, (i) => 0.7 * controls[0][i] + normal());
const treated = times(N, (i) => coin(controls[0][i] > 0 ? 0.7 : 0.3));
const outcomeOf = (response) =>
  times(N, (i) => response(i) + controls[0][i] - 0.5 * controls[1][i] + 0.3 * normal());
const table = {
  ...controls,
  x,
  dose,
  treated,
  y: outcomeOf((i) => (1 + x[i]) * dose[i]),
  y2: outcomeOf((i) => (1 + x[i]) * treated[i]),
};
const options = { outcome: "y", treatment: "dose", covariates: times(6, String), modifiers: ["x"] };
const grid = { x: [0.2, 0.5, 0.8] };

/** The weights on the other half, from which a row's nuisances were fitted. */
async function neighboursOf(result, row) {
  const [{ index, weights }] = await forestWeights(result, { x: [x[row]] });
  const { fold } = result.rows;
  const kept = [...index.keys()].filter((k) => fold[index[k]] !== fold[row]);
  return { rows: kept.map((k) => index[k]), weights: kept.map((k) => 2 * weights[k]) };
}

/** Columns less their weighted means, at the neighbours and at the row. */
function centre(columns, { rows, weights }, row) {
  const means = columns.map((column) =>
    dot(
      weights,
      rows.map((i) => column[i]),
    ),
  );
  const near = columns.map((column, j) => rows.map((i) => column[i] - means[j]));
  const gram = near.map((a) =>
    near.map((b) =>
      dot(
        weights,
        a.map((value, k) => value * b[k]),
      ),
    ),
  );
  return { gram, at: columns.map((column, j) => column[row] - means[j]), means };
}

test("an effect is the mean score under weights that sum to one", async () => {
  const result = await drForest(table, options);
  const expected = (await forestWeights(result, grid)).map(({ index, weights }) => {
    expectClose(sum(weights), 1, 1e-12);
    expect(Math.min(...weights)).toBeGreaterThan(0);
    return dot(
      weights,
      Array.from(index, (i) => result.rows.score[i]),
    );
  });
  expectClose((await effects(result, grid)).estimate, expected, 1e-12);
  expectClose(expected, [1.2, 1.5, 1.8], 0.06);
  expectClose(result.estimates[0].estimate, mean(result.rows.score));
});

test("with no penalty, the representer is the dose's local residual over its variance, and the rest is least squares", async () => {
  const result = await drForest(table, { ...options, lambda: 0 });
  for (const row of [3, 500]) {
    const near = await neighboursOf(result, row);
    const { gram, at } = centre([...controls, x, dose, table.y], near, row);
    const regress = (size) =>
      slowSolve(
        gram.slice(0, size).map((item) => item.slice(0, size)),
        gram[size].slice(0, size),
      );
    const [first, second] = [regress(7), regress(8)];
    const variance = gram[7][7] - dot(first, gram[7]);
    const { riesz, plugIn, residual, neighbours } = result.rows;
    expectClose(
      [riesz[row], plugIn[row], residual[row]],
      [(at[7] - dot(first, at)) / variance, second[7], at[8] - dot(second, at)],
      1e-5,
    );
    expectClose(neighbours[row], 1 / dot(near.weights, near.weights));
  }
});

test("the outcome's lasso is that of plain coordinate descent, after three rounds with its noise", async () => {
  const result = await drForest(table, { ...options, post: false });
  const near = await neighboursOf(result, 40);
  const { gram, at } = centre([dose, ...controls, x, table.y], near, 40);
  const beta = times(8, (j) => (j === 0 ? gram[0][8] / gram[0][0] : 0));
  for (let round = 0; round < 3; round++) {
    const noise = Math.sqrt(
      gram[8][8] -
        2 * dot(beta, gram[8]) +
        dot(
          beta,
          beta.map((_, j) => dot(beta, gram[j])),
        ),
    );
    const lambda = 0.5 * noise * Math.sqrt(2 * Math.log(9) * dot(near.weights, near.weights));
    for (let step = 0; step < 8000; step++) {
      const j = step % 8;
      const pull = gram[j][8] - dot(beta, gram[j]) + gram[j][j] * beta[j];
      beta[j] =
        (Math.sign(pull) * Math.max(Math.abs(pull) - (j > 0) * lambda * Math.sqrt(gram[j][j]), 0)) /
        gram[j][j];
    }
  }
  expect(beta).toContain(0);
  expectClose(
    [result.rows.plugIn[40], result.rows.residual[40]],
    [beta[0], at[8] - dot(beta, at)],
    1e-5,
  );
});

test("with two arms and no controls, the representer is the usual inverse weight", async () => {
  const result = await drForest(table, {
    ...options,
    outcome: "y2",
    treatment: "treated",
    lambda: 1e6,
  });
  const { rows, weights } = await neighboursOf(result, 11);
  const share = dot(
    weights,
    rows.map((i) => treated[i]),
  );
  expectClose(result.rows.riesz[11], treated[11] / share - (1 - treated[11]) / (1 - share), 1e-5);
});

test("a half's outcomes never reach its own nuisances", async () => {
  const before = await drForest(table, options);
  const inFirst = (_, i) => before.rows.fold[i] === 0;
  const after = await drForest(
    { ...table, y: table.y.map((item, i) => (inFirst(item, i) ? -3 * item : item)) },
    options,
  );
  for (const name of ["plugIn", "riesz"])
    expect(after.rows[name].filter(inFirst)).toEqual(before.rows[name].filter(inFirst));
  expect(after.rows.plugIn).not.toEqual(before.rows.plugIn);
});

test("the rows that fill a tree's leaves never shape it", async () => {
  const one = { ...options, trees: 1 };
  const before = await drForest(table, one);
  const filling = new Set((await forestWeights(before, table)).flatMap(({ index }) => [...index]));
  const after = await drForest(
    { ...table, y: table.y.map((item, i) => (filling.has(i) ? 50 * normal() : item)) },
    one,
  );
  const splitsOf = ({ state }) =>
    state.model.surfaces[0].groves.map(({ parts }) => parts[0].splits);
  expect(splitsOf(before)[0].length).toBeGreaterThan(5);
  expect(splitsOf(after)).toEqual(splitsOf(before));
  // Each of two trees draws 600^0.88 rows, and fills its leaves with half of them.
  expect(filling.size).toBe(2 * Math.ceil(Math.floor(600 ** 0.88) / 2));
});

test.each([
  ["a curved response's slope", (i) => dose[i] ** 2 + x[i] * dose[i], { degree: 2 }, 0.5],
  ["the effect of a shift", (i) => dose[i] ** 2, { degree: 2, functional: { shift: 1 } }, 1],
  [
    "a slope that varies with a control",
    (i) => (1 + 2 * controls[2][i]) * dose[i],
    { interactions: true },
    1,
  ],
  [
    "an arm's mean",
    (i) => 3 + 2 * treated[i],
    { treatment: "treated", functional: [{ level: 1 }] },
    5,
  ],
  ["a slope, with a cross-validated penalty", (i) => dose[i], { lambda: "cv" }, 1],
])("finds %s", async (_, response, changes, truth) => {
  const [{ estimate, stdError }] = (
    await drForest({ ...table, y: outcomeOf(response) }, { ...options, ...changes })
  ).estimates;
  expectClose(estimate - truth, 0, 3.3 * stdError);
  expect(stdError).toBeLessThan(0.1);
});

test("refuses what it cannot do", async () => {
  await expectRefusal(
    drForest(
      mapColumns(table, (item) => item.slice(0, 200)),
      options,
    ),
    "too-few-rows",
    "50 rows",
    "60",
  );
  await expectRefusal(drForest(table, { ...options, modifiers: [] }), "no-modifiers");
  await expectRefusal(
    drForest(table, { ...options, treatment: "treated", degree: 2 }),
    "bad-option",
    "two values",
  );
  await expectRefusal(
    drForest(table, { ...options, treatment: "treated", functional: "derivative" }),
    "not-a-dose",
  );
  await expectRefusal(
    drForest(table, { ...options, functional: [{ level: 1 }] }),
    "bad-option",
    "dose",
  );
  await expectRefusal(drForest(table, { ...options, learner: "glm" }), "unknown-option", "learner");
  const copy = controls[0].map((item, i) => item + controls[1][i]);
  await expectRefusal(drForest({ ...table, dose: copy }, options), "no-variation", '"dose"');
});
