import { expect, test } from "vitest";
import { fit, kernelRidge, predict } from "../../src/index.js";
import {
  confounded,
  expectClose,
  friedman,
  onFriedman,
  rmse,
  slowSolve,
  sum,
  times,
} from "../helpers.js";

test("with a centre at every row it is the closed form, (K + λW⁻¹)⁻¹y", async () => {
  const [data, fresh] = [confounded(61), confounded(9, 2)];
  const shares = data.w.map((w) => w / sum(data.w));
  const average = (values) => sum(values.map((value, i) => value * shares[i]));
  const variance = (name) => average(data[name].map((v) => v * v)) - average(data[name]) ** 2;
  const kernel = (table, i, j) =>
    Math.exp(
      -sum(["x", "z"].map((name) => (table[name][i] - data[name][j]) ** 2 / variance(name))) /
        (2 * 0.7 ** 2),
    );
  const system = times(61, (i) =>
    times(61, (j) => kernel(data, i, j) + (i === j ? 0.01 / shares[i] : 0)),
  );
  const alphas = slowSolve(
    system,
    data.y.map((y) => y - average(data.y)),
  );
  const expected = times(
    9,
    (i) => average(data.y) + sum(alphas.map((alpha, j) => alpha * kernel(fresh, i, j))),
  );

  const learner = kernelRidge({ bandwidth: 0.7, lambda: 0.01 });
  const model = await fit(learner, data, { target: "y", features: ["x", "z"], weights: "w" });
  expectClose(await predict(model, fresh), expected, 1e-6);
});

test("with fewer centres than rows, the chosen penalty is nearly the best", {
  tags: "accuracy",
}, async () => {
  const [train, fresh] = [friedman(1500, 1), friedman(1000, 2)];
  const error = async (lambda) =>
    rmse(await predict(await fit(kernelRidge({ lambda }), train, onFriedman), fresh), fresh.truth);
  const best = Math.min(...(await Promise.all(times(8, (k) => error(10 ** -k)))));
  expect(best).toBeLessThan(1.2);
  expect(await error(undefined)).toBeLessThan(1.05 * best);
});

test("a two-valued target gets probabilities", async () => {
  const data = { x: times(200, (i) => i), y: times(200, (i) => Number(i > 100)) };
  const chances = await predict(
    await fit("kernelRidge", data, { target: "y", features: ["x"] }),
    data,
  );
  expect([Math.min(...chances), Math.max(...chances)]).toEqual([0, 1]);
});
