import fc from "fast-check";
import { expect, test } from "vitest";
import { fit, isotonic, predict } from "../../src/index.js";
import { expectClose, expectRefusal, random, slowIsotonic, sum, times, where } from "../helpers.js";

const options = { target: "y", features: ["x"] };

test("weighted isotonic regression equals the max-min formula, with ties, in both directions", async () => {
  const sizes = fc.integer({ min: 3, max: 70 });
  const property = fc.asyncProperty(sizes, fc.constantFrom(1, -1), async (n, sign) => {
    const { uniform, normal } = random(n);
    const x = times(n, () => Math.round(8 * normal()) + 0);
    const data = { x, y: x.map((value) => 0.1 * sign * value + normal()), w: times(n, uniform) };
    const knots = [...new Set(x)].sort((a, b) => a - b);
    const points = knots.map((knot) => {
      const total = (values) => sum(where(values, (i) => x[i] === knot));
      return [(sign * total(data.y.map((y, i) => y * data.w[i]))) / total(data.w), total(data.w)];
    });
    const model = await fit(isotonic({ increasing: sign > 0 }), data, { ...options, weights: "w" });
    expectClose(
      await predict(model, { x: knots }),
      slowIsotonic(points).map((value) => sign * value),
    );
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test("values that differ only in their last bits are put in order", async () => {
  const { uniform } = random(1);
  const ranks = times(5000, () => Math.floor(4000 * uniform()) - 2000);
  const x = ranks.map((rank) => Math.sign(rank) * (1 + Math.abs(rank) * 2 ** -50));
  const model = await fit(isotonic(), { x, y: ranks }, options);
  expect([...(await predict(model, { x }))]).toEqual(ranks);
});

test("steps hold to the right, never interpolate, and take the remainder into the last", async () => {
  const data = { x: [1, 2, 3, 3, 4, 5, 6, 7, 8], y: [0, 1, 2, 3, 4, 5, 6, 7, 8] };
  const model = await fit(isotonic({ minBlock: 3 }), data, options);
  expectClose(await predict(model, { x: [-9, 3, 3.99, 4, 99] }), [1.5, 1.5, 1.5, 6, 6]);
});

test("it takes one feature", () =>
  expectRefusal(
    fit(
      isotonic(),
      { x: [1, 2, 3], z: [1, 2, 3], y: [1, 2, 3] },
      { target: "y", features: ["x", "z"] },
    ),
    "bad-learner",
    "2 columns",
  ));
