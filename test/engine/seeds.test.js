import { expect, test } from "vitest";
import { forest, partiallyLinear } from "../../src/index.js";
import { codes, confounded, mean, roles } from "../helpers.js";

// One deep tree on 40 rows is mostly noise, so each split gives another answer.
const data = confounded(40);
const options = { ...roles, learner: forest({ trees: 1, minLeaf: 1 }) };

test("an estimate that hangs on its seed says so, with the spread that those seeds give", async () => {
  const { warnings, estimates } = await partiallyLinear(data, options);
  const others = [];
  for (const seed of [0, 1, 2, 3, 4])
    others.push(
      (await partiallyLinear(data, { ...options, seed, checkSeeds: false })).estimates[0].estimate,
    );
  const spread = Math.sqrt((5 / 4) * mean(others.map((value) => (value - mean(others)) ** 2)));
  expect(estimates[0].estimate).toBe(others[0]);
  expect(warnings.find(({ code }) => code === "seed-dependent").message).toContain(
    `a spread of ${(spread / estimates[0].stdError).toFixed(1)} standard errors`,
  );
});

test.each([{ repeats: 10 }, { folds: "fold" }, { checkSeeds: false }, { learner: "ols" }])(
  "%o gives no such warning",
  async (changes) => {
    expect(codes(await partiallyLinear(data, { ...options, ...changes }))).not.toContain(
      "seed-dependent",
    );
  },
);
