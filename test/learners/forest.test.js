import { describe, expect, test } from "vitest";
import { ate, boosting, fit, forest, forestWeights, outOfBag, predict } from "../../src/index.js";
import {
  codes,
  confounded,
  expectClose,
  expectFinite,
  expectRefusal,
  friedman,
  mean,
  onFriedman,
  random,
  rmse,
  roles,
  sum,
  times,
} from "../helpers.js";

const train = {
  ...friedman(1000, 1),
  w: times(1000, (i) => (i % 10) / 4),
  id: times(1000, (i) => i % 250),
};
const fresh = friedman(1000, 2);
const kept = (settings) => forest({ trees: 60, keepRows: true, ...settings });

describe.each([
  ["a plain forest", {}, {}],
  ["an honest forest", { honest: true, minLeaf: 1 }, {}],
  ["a weighted, clustered forest", {}, { weights: "w", cluster: "id" }],
])("%s", (_, settings, options) => {
  const few = friedman(70, 3);

  test("has weights that sum to one and reproduce its predictions", async () => {
    const model = await fit(kept(settings), train, { ...onFriedman, ...options });
    const all = await forestWeights(model, few);
    expectClose(
      all.map(({ weights }) => sum(weights)),
      times(70, () => 1),
    );
    const averages = all.map(({ index, weights }) =>
      sum(weights.map((weight, k) => weight * train.y[index[k]])),
    );
    expectClose(averages, await predict(model, few), 1e-6);
  });

  test("has quantiles that are those of its weights", async () => {
    const model = await fit(kept(settings), train, { ...onFriedman, ...options });
    const slow = (await forestWeights(model, few)).map(({ index, weights }) => {
      const below = (y) => sum(weights.filter((_, k) => train.y[index[k]] <= y));
      return Math.min(...[...index].map((i) => train.y[i]).filter((y) => below(y) >= 0.8123));
    });
    expect([...(await predict(model, few, { quantile: 0.8123 }))]).toEqual(slow);
  });

  test("predicts a row out of bag without its outcome", async () => {
    const both = [0, 1000].map(async (change) => {
      const data = { ...train, y: train.y.with(1, change) };
      // With a two-valued target nothing is standardised, so the other trees are exactly the same.
      const binary = { ...data, y: data.y.map((y) => Number(y > 14)) };
      const model = await fit(kept(settings), binary, { ...onFriedman, ...options });
      const { index, predictions } = await outOfBag(model);
      return [predictions[index.indexOf(1)], (await predict(model, binary))[1]];
    });
    const [[outside, inside], [otherOutside, otherInside]] = await Promise.all(both);
    expect(otherOutside).toBe(outside);
    expect(otherInside).toBeGreaterThan(inside);
  });
});

test("the out-of-bag error is the error on new rows", async () => {
  const model = await fit(kept({ trees: 200 }), train, onFriedman);
  // Each is a root mean square of 1,000 errors, with a relative error near 2.5%.
  expectClose((await outOfBag(model)).rmse / rmse(await predict(model, fresh), fresh.y), 1, 0.1);
});

test("with one tree, the rows that it drew are counted and left out", async () => {
  const model = await fit(kept({ trees: 1 }), friedman(100, 4), onFriedman);
  const result = await outOfBag(model);
  expectFinite(result);
  // A bootstrap sample of 100 holds 63.4 distinct rows, give or take 3.1.
  expectClose(result.neverOutOfBag - 63.4, 0, 10);
  expect(result.index.length + result.neverOutOfBag).toBe(100);
  expect(codes(result)).toEqual(["never-out-of-bag"]);
  const drawn = (await forestWeights(model, fresh)).flatMap(({ index }) => [...index]);
  expect(drawn.filter((row) => result.index.includes(row))).toEqual([]);
});

test("an honest tree's leaves know nothing of the noise that shaped them", {
  tags: "accuracy",
}, async () => {
  const { normal } = random(5);
  const data = { x: times(2000, normal), y: times(2000, normal) };
  const gaps = async (honest) => {
    const each = times(150, async (seed) => {
      const stump = kept({ trees: 1, maxDepth: 1, minLeaf: 100, honest });
      const model = await fit(stump, data, { target: "y", features: ["x"], seed });
      const ends = { x: [-9, 9] };
      const [low, high] = await predict(model, ends);
      const variance = sum(
        (await forestWeights(model, ends)).flatMap(({ weights }) => [...weights].map((w) => w * w)),
      );
      return (high - low) ** 2 / variance;
    });
    return mean(await Promise.all(each));
  };
  // A gap that was not chosen for its size is chi-square with mean 1; the largest of many is far more.
  expect(await gaps(true)).toBeLessThan(1.6);
  expect(await gaps(false)).toBeGreaterThan(2.5);
});

test("quantiles follow a spread that changes with x", async () => {
  const { normal, uniform } = random(6);
  const x = times(8000, uniform);
  const data = { x, y: x.map((value) => (value < 0.5 ? 1 : 3) * normal()) };
  const model = await fit(kept({ minLeaf: 500, honest: true, trees: 200 }), data, {
    target: "y",
    features: ["x"],
  });
  expectClose(
    await predict(model, { x: [0.1, 0.9] }, { quantile: 0.9 }),
    [1.2816, 3 * 1.2816],
    0.1,
  );
});

test("several classes get their probabilities", async () => {
  const { uniform } = random(7);
  const x = times(9000, () => Math.floor(2 * uniform()));
  const shares = [
    [0.6, 0.3, 0.1],
    [0.1, 0.2, 0.7],
  ];
  const y = x.map((side) => {
    const draw = uniform();
    return draw < shares[side][0] ? "a" : draw < 1 - shares[side][2] ? "b" : "c";
  });
  const model = await fit(forest({ trees: 50 }), { x, y }, { target: "y", features: ["x"] });
  for (const [k, level] of ["a", "b", "c"].entries()) {
    expectClose(
      await predict(model, { x: [0, 1] }, { level }),
      shares.map((share) => share[k]),
      0.025,
    );
  }
});

test("importance is each column's share of the variance that it explains", async () => {
  const { coin } = random(8);
  const [a, b, c] = times(3, () => times(4000, () => coin(0.5)));
  const data = {
    a,
    b: b.map((item) => ["red", "blue"][item]),
    c,
    y: a.map((item, i) => 3 * item + b[i]),
  };
  for (const learner of [forest({ trees: 60, mtry: 3 }), boosting({ rounds: 50 })]) {
    const { importance } = (await fit(learner, data, { target: "y", features: ["c", "b", "a"] }))
      .diagnostics;
    expect(importance.map(({ feature }) => feature)).toEqual(["a", "b", "c"]);
    expectClose(
      importance.map(({ share }) => share),
      [0.9, 0.1, 0],
      0.01,
    );
  }
});

test("what needs the training rows says so, and keeping them for nothing is refused", async () => {
  const model = await fit(forest({ trees: 2 }), train, onFriedman);
  await expectRefusal(outOfBag(model), "bad-model", "keepRows");
  await expectRefusal(predict(model, fresh, { quantile: 0.5 }), "bad-model", "keepRows");
  await expectRefusal(
    ate(confounded(100), { ...roles, learner: kept() }),
    "unused-option",
    "keepRows",
  );
});
