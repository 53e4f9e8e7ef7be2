import { expect, test } from "vitest";
import { fit, hal, predict } from "../../src/index.js";
import {
  coefficientsOf,
  expectClose,
  expectRefusal,
  expit,
  friedman,
  onFriedman,
  random,
  rmse,
  sum,
  times,
} from "../helpers.js";

const features = ["a", "b", "c"];

function sample(n, binary) {
  const { normal, coin, uniform } = random(n);
  const [a, b, c] = [times(n, normal), times(n, normal), times(n, () => Math.floor(3 * uniform()))];
  const signal = times(n, (i) => Math.sin(2 * a[i]) + 2 * Number(b[i] > 0) * (c[i] - 1));
  const y = signal.map((value) => (binary ? coin(expit(2 * value)) : value + 0.3 * normal()));
  return { a, b, c, y, w: times(n, () => 1 + Math.floor(3 * uniform())) };
}

test.each([false, true])(
  "the KKT conditions hold over every indicator (binary %s)",
  async (binary) => {
    const data = sample(150, binary);
    const model = await fit(hal(), data, { target: "y", features, weights: "w" });
    const { lambda, coefficients, variationNorm } = model.diagnostics;
    const fitted = await predict(model, data);
    const residuals = data.y.map((y, i) => (data.w[i] * (y - fitted[i])) / sum(data.w));
    const score = (corner) =>
      sum(residuals.filter((_, i) => corner.every(([name, knot]) => data[name][i] >= knot)));

    expect(model.warnings).toEqual([]);
    expectClose(score([]), 0, 1e-6);
    for (let subset = 1; subset < 8; subset++) {
      const names = features.filter((_, j) => subset & (1 << j));
      const scores = times(150, (i) => Math.abs(score(names.map((name) => [name, data[name][i]]))));
      expect(Math.max(...scores)).toBeLessThan(lambda + 1e-6);
    }
    expect(coefficients.length).toBeGreaterThan(5);
    for (const { term, estimate } of coefficients.slice(1)) {
      const corner = term.split(" & ").map((factor) => factor.split(" >= "));
      expectClose(
        score(corner.map(([name, knot]) => [name, Number(knot)])),
        lambda * Math.sign(estimate),
        1e-6,
      );
    }
    expectClose(variationNorm, sum(coefficientsOf(model).map(Math.abs)));
  },
);

test("in one dimension it is total-variation denoising", async () => {
  const { a, y } = sample(60, false);
  const sorted = [...a.keys()].sort((i, j) => a[i] - a[j]);
  // Projected gradient on the dual (Chambolle 2004): the fit is y − Dᵀu, with |u| ≤ nλ.
  const dual = new Float64Array(61);
  const denoised = () => sorted.map((row, k) => y[row] - dual[k] + dual[k + 1]);
  for (let round = 0; round < 20_000; round++) {
    const now = denoised();
    for (let k = 1; k < 60; k++)
      dual[k] = Math.max(-1.2, Math.min(1.2, dual[k] + (now[k] - now[k - 1]) / 4));
  }
  const model = await fit(hal({ lambda: 1.2 / 60 }), { a, y }, { target: "y", features: ["a"] });
  expectClose(await predict(model, { a: sorted.map((row) => a[row]) }), denoised(), 1e-5);
});

test.each([150, 700])(
  "increasing transformations of the columns change nothing at %i rows",
  async (n) => {
    const data = sample(n, false);
    const bent = { ...data, a: data.a.map(Math.exp), b: data.b.map((b) => b ** 3) };
    const fitted = async (table) =>
      predict(await fit(hal({ maxDegree: 2 }), table, { target: "y", features }), table);
    expect(await fitted(bent)).toEqual(await fitted(data));
  },
);

test("whole-number weights equal repeated rows", async () => {
  const data = sample(100, false);
  const repeated = Object.fromEntries(
    Object.entries(data).map(([name, items]) => [
      name,
      items.flatMap((value, i) => times(data.w[i], () => value)),
    ]),
  );
  const [learner, options] = [hal({ lambda: 0.01 }), { target: "y", features }];
  const weighted = await fit(learner, data, { ...options, weights: "w" });
  expectClose(
    await predict(weighted, data),
    await predict(await fit(learner, repeated, options), data),
    1e-4,
  );
});

test("on quantile knots it learns Friedman's function", { tags: "accuracy" }, async () => {
  const fresh = friedman(1000, 2);
  const model = await fit(hal({ maxDegree: 2 }), friedman(1000, 1), {
    ...onFriedman,
    features: times(5, String),
  });
  expect(rmse(await predict(model, fresh), fresh.truth)).toBeLessThan(1.2);
});

test("a basis too large for memory is refused before it is built", () =>
  expectRefusal(
    fit(hal({ exact: true, maxDegree: 6 }), friedman(10_000, 1), onFriedman),
    "too-large",
    "smaller basis",
  ));
