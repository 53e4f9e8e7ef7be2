import fc from "fast-check";
import { expect, test } from "vitest";
import { boosting, fit, forest, predict } from "../../src/index.js";
import {
  expectClose,
  expectRefusal,
  expit,
  friedman,
  mean,
  onFriedman,
  random,
  rmse,
  sum,
  times,
} from "../helpers.js";

/** Newton boosting by trying every split of every node. Leaves have a ridge of 1. */
function slowBoosting(columns, y, w, { rounds, learningRate, maxDepth, minLeaf }, binary) {
  const average = sum(y.map((value, i) => value * w[i])) / sum(w);
  const margins = y.map(() => (binary ? Math.log(average / (1 - average)) : average));
  const weights = w.map((weight) => weight / mean(w));
  for (let round = 0; round < rounds; round++) {
    const means = binary ? margins.map(expit) : [...margins];
    const pull = (rows) => sum(rows.map((i) => weights[i] * (y[i] - means[i])));
    const mass = (rows) =>
      1 + sum(rows.map((i) => weights[i] * (binary ? means[i] * (1 - means[i]) : 1)));
    const worth = (rows) => pull(rows) ** 2 / mass(rows);
    const grow = (rows, depth) => {
      let best = { worth: worth(rows) };
      for (const column of depth < maxDepth ? columns : []) {
        const cuts = [...new Set(rows.map((i) => column[i] ?? Number.POSITIVE_INFINITY))];
        for (const [cut, fill] of cuts.flatMap((cut) => [
          [cut, -1e9],
          [cut, 1e9],
        ])) {
          const sides = [true, false].map((left) =>
            rows.filter((i) => (column[i] ?? fill) <= cut === left),
          );
          if (Math.min(...sides.map((side) => side.length)) < minLeaf) continue;
          if (sum(sides.map(worth)) > best.worth) best = { worth: sum(sides.map(worth)), sides };
        }
      }
      if (best.sides) for (const side of best.sides) grow(side, depth + 1);
      else for (const i of rows) margins[i] += (learningRate * pull(rows)) / mass(rows);
    };
    grow([...y.keys()], 0);
  }
  return binary ? margins.map(expit) : margins;
}

// The sizes take the sparse, the dense and the blocked histograms, and subtraction.
test.each([
  [60, false, 0],
  [900, false, 0],
  [900, true, 0],
  [150, false, 0.2],
  [900, false, 0.2],
  [9000, false, 0],
])(
  "boosting on %i rows equals an exhaustive search (binary %s, missing %f)",
  async (n, binary, gaps) => {
    const { uniform, normal, coin } = random(n);
    const columns = [n > 1000 ? 12 : 150, 2, 7, 30].map((levels) =>
      times(n, () => Math.floor(levels * uniform()) / levels),
    );
    const signal = times(n, (i) => Math.sin(6 * columns[0][i]) + columns[1][i] * columns[2][i] * 4);
    const y = signal.map((value) => (binary ? coin(expit(value)) : value + normal()));
    const w = times(n, () => 0.5 + uniform());
    columns[0] = columns[0].map((value) => (coin(gaps) ? null : value));
    const data = { ...columns, y, w };
    const settings = { rounds: 2, learningRate: 0.5, maxDepth: 3, minLeaf: 4 };
    const model = await fit(boosting(settings), data, {
      target: "y",
      features: ["0", "1", "2", "3"],
      weights: "w",
    });
    expectClose(await predict(model, data), slowBoosting(columns, y, w, settings, binary), 1e-9);
  },
);

test("trees beat any linear fit on Friedman's function, whose linear error is 2.4", {
  tags: "accuracy",
}, async () => {
  const [train, fresh] = [friedman(3000, 1), friedman(1000, 2)];
  for (const [learner, bound] of [
    [forest({ trees: 100 }), 1.9],
    [boosting(), 1.2],
  ]) {
    const model = await fit(learner, train, onFriedman);
    expect(rmse(await predict(model, fresh), fresh.truth)).toBeLessThan(bound);
  }
});

test("early stopping keeps few rounds for noise and many for signal", async () => {
  const data = friedman(1500, 3);
  const noise = { ...data, y: times(1500, random(4).normal) };
  expect((await fit(boosting(), noise, onFriedman)).diagnostics.rounds).toBeLessThan(15);
  expect((await fit(boosting(), data, onFriedman)).diagnostics.rounds).toBeGreaterThan(100);
});

test("a forest reproduces a noiseless step exactly, away from the step", async () => {
  const data = { x: times(400, (i) => i), y: times(400, (i) => (i < 150 ? 3 : i < 300 ? -1 : 8)) };
  const model = await fit(forest({ trees: 20, minLeaf: 1 }), data, {
    target: "y",
    features: ["x"],
  });
  expectClose(await predict(model, { x: [-50, 100, 200, 250, 350, 1e9] }), [3, 3, -1, -1, 8, 8]);
});

test("so does one on a table large enough that deep nodes are grown on copies of their rows", async () => {
  const column = (value) => Float64Array.from({ length: 480_000 }, (_, i) => value(i));
  const [a, b] = [column((i) => i % 23), column((i) => i % 17)];
  const data = { a, b, y: column((i) => a[i] * b[i] + a[i]) };
  const learner = forest({ trees: 2, mtry: 2, minLeaf: 1 });
  const model = await fit(learner, data, { target: "y", features: ["a", "b"] });
  const [first, second, y] = [a, b, data.y].map((values) => values.slice(0, 23 * 17));
  expectClose(await predict(model, { a: first, b: second }), y);
});

test("a forest's leaves are weighted means", async () => {
  const data = {
    x: times(2000, () => 1),
    y: times(2000, (i) => i % 2),
    w: times(2000, (i) => (i % 2 ? 3 : 1)),
  };
  const model = await fit(forest(), data, { target: "y", features: ["x"], weights: "w" });
  expectClose((await predict(model, data))[0], 0.75, 0.002);
});

test("bins resolve a long tail that holds a thousandth of the rows", async () => {
  const { normal } = random(5);
  const x = times(20_000, () => Math.exp(1.5 * normal()));
  const cut = [...x].sort((a, b) => b - a)[20];
  const data = { x, y: x.map((value) => (value > cut ? 5 : 0) + 0.01 * normal()) };
  const model = await fit(forest({ trees: 20 }), data, { target: "y", features: ["x"] });
  expectClose(await predict(model, { x: [0.7 * cut, 1.5 * cut] }), [0, 5], 0.05);
});

test("forest predictions stay within the target's range, at any scale", async () => {
  const scales = fc.constantFrom(1e-60, 1, 1e60);
  const property = fc.asyncProperty(fc.integer({ min: 2, max: 300 }), scales, async (n, scale) => {
    const base = friedman(n, n);
    const data = { ...base, y: base.y.map((value) => value * scale) };
    const predictions = await predict(
      await fit(forest({ trees: 5, minLeaf: 1 }), data, onFriedman),
      data,
    );
    for (const value of predictions) {
      expect(value / scale).toBeGreaterThanOrEqual(Math.min(...base.y) - 1e-9);
      expect(value / scale).toBeLessThanOrEqual(Math.max(...base.y) + 1e-9);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

test("mtry cannot pass the number of columns", () =>
  expectRefusal(
    fit(forest({ mtry: 11 }), friedman(20, 1), onFriedman),
    "bad-option",
    "10 columns",
  ));
