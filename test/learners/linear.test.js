import { describe, expect, test } from "vitest";
import {
  elasticNet,
  fit,
  glm,
  lasso,
  ols,
  pluginLasso,
  predict,
  quantileRegression,
  ridge,
} from "../../src/index.js";
import {
  codes,
  coefficientsOf,
  expectClose,
  expectFinite,
  expectRefusal,
  expit,
  lalonde,
  mean,
  peers,
  random,
  rmse,
  sum,
  times,
  warningOf,
  where,
} from "../helpers.js";

const features = ["age", "educ", "married", "nodegree", "re74", "re75"];
const men = { ...lalonde, w: times(614, (i) => 1 + (i % 3)), exposure: lalonde.age.map(Math.log) };
const penaltyFactors = { age: 0, educ: 2, re74: 0.5, re75: 1.5 };

test.each([
  ["ols", ols(), "re78", 1e-9],
  ["logistic", glm(), "treat", 1e-8],
  ["lasso", lasso({ lambda: 300 }), "re78", 1e-5],
  ["ridge", ridge({ lambda: 2000 }), "re78", 1e-5],
  ["elasticNet", elasticNet({ lambda: 500 }), "re78", 1e-5],
  ["factors", lasso({ lambda: 400, penaltyFactors }), "re78", 1e-5],
  ["quantile", quantileRegression({ quantile: 0.7 }), "re78", 1e-6],
  ["logisticLasso", lasso({ lambda: 0.02 }), "treat", 1e-4],
  ["logisticRidge", ridge({ lambda: 0.1 }), "treat", 1e-4],
])("weighted %s coefficients match R's", async (name, learner, target, tolerance) => {
  const model = await fit(learner, men, { target, features, weights: "w" });
  expectClose(coefficientsOf(model), peers[name], tolerance, 0);
  expect(model.warnings).toEqual([]);
});

test("Poisson regression with an offset matches R's, and predicts with the offset", async () => {
  const others = features.filter((name) => name !== "educ");
  const learner = glm({ family: "poisson", offset: "exposure" });
  const model = await fit(learner, men, { target: "educ", features: others, weights: "w" });
  expectClose(coefficientsOf(model), peers.poisson, 1e-8, 0);
  const linear = (i) => sum(others.map((name, j) => peers.poisson[j + 1] * men[name][i]));
  const expected = times(614, (i) => men.age[i] * Math.exp(peers.poisson[0] + linear(i)));
  expectClose(await predict(model, men), expected, 1e-8);
});

/** Correlated columns, of which the first three matter. */
function sparse(n, p, family, seed = 1) {
  const { normal, coin, uniform } = random(seed);
  const shared = times(n, normal);
  const names = times(p, (j) => `x${j}`);
  const data = Object.fromEntries(
    names.map((name) => [name, shared.map((item) => item + normal())]),
  );
  const signal = times(n, (i) => data.x0[i] - data.x1[i] + 0.5 * data.x2[i]);
  const draw = {
    gaussian: (value) => value + normal(),
    binomial: (value) => coin(expit(value)),
    poisson: (value) => sum(times(60, () => coin(Math.exp(0.4 * value) / 60))),
  }[family];
  return {
    data: { ...data, y: signal.map(draw), w: times(n, () => 0.2 + uniform()) },
    names,
    signal,
  };
}

describe.each(["gaussian", "binomial", "poisson"])("the cross-validated %s net", (family) => {
  test.each([
    [300, 20, 1],
    [300, 20, 0.3],
    [80, 200, 1],
    [80, 200, 0],
  ])("meets the KKT conditions at %i × %i with alpha %f", async (n, p, alpha) => {
    const { data, names } = sparse(n, p, family);
    const learner = elasticNet({ alpha, family, penaltyFactors: { x5: 0, x6: 3 } });
    const model = await fit(learner, data, { target: "y", features: names, weights: "w" });
    const fitted = await predict(model, data);
    const average = (values) => sum(values.map((value, i) => value * data.w[i])) / sum(data.w);
    const spread = (values) => Math.sqrt(average(values.map((v) => v * v)) - average(values) ** 2);
    const residuals = data.y.map((y, i) => y - fitted[i]);
    const unit = family === "gaussian" ? spread(data.y) : 1;
    const betas = coefficientsOf(model).slice(1);
    expectClose(average(residuals), 0, 1e-6);
    expect(betas.filter(Boolean).length).toBeGreaterThan(1);
    for (const [j, name] of names.entries()) {
      const size = model.diagnostics.lambda * ({ x5: 0, x6: 3 }[name] ?? 1);
      const scale = spread(data[name]);
      const score = average(residuals.map((r, i) => r * data[name][i])) / scale;
      const pull = score - (size * (1 - alpha) * betas[j] * scale) / unit;
      if (betas[j] === 0) expect(Math.abs(pull)).toBeLessThanOrEqual(size * alpha + 1e-6);
      else expectClose(pull, size * alpha * Math.sign(betas[j]), 1e-6);
    }
  });
});

test("a small penalty on nearly collinear columns still reaches the KKT conditions", async () => {
  const { uniform, normal } = random(1);
  const t = times(400, uniform);
  const radialBasis = times(70, (j) =>
    t.map((item) => Math.exp(-8 * (item - j / 70) ** 2) + 1e-4 * normal()),
  );
  const y = t.map((item) => Math.sin(25 * item) + 0.1 * normal());
  const [data, lambda] = [{ ...radialBasis, y }, 1e-6];
  const model = await fit(lasso({ lambda }), data, {
    target: "y",
    features: Object.keys(radialBasis),
  });
  const fitted = await predict(model, data);
  const pulls = radialBasis.map((x) => {
    const spread = Math.sqrt(mean(x.map((item) => item ** 2)) - mean(x) ** 2);
    return Math.abs(mean(x.map((item, i) => item * (y[i] - fitted[i])))) / spread / lambda;
  });
  expect(model.warnings).toEqual([]);
  expectClose(Math.max(...pulls), 1, 0.02);
});

test("cross-validation picks a penalty nearly as good as the best fixed one", async () => {
  const { data, names, signal } = sparse(200, 100, "gaussian");
  const error = async (learner) =>
    rmse(await predict(await fit(learner, data, { target: "y", features: names }), data), signal);
  const fixed = await Promise.all(times(12, (k) => error(lasso({ lambda: 0.6 ** k }))));
  expect(await error(lasso())).toBeLessThan(1.25 * Math.min(...fixed));
  expect(Math.min(fixed[0], fixed[11])).toBeGreaterThan(1.5 * Math.min(...fixed));
});

test("on half a million rows, where one inner fold picks the penalty, the slope is hardly shrunk", {
  tags: "accuracy",
}, async () => {
  const { uniform } = random(3);
  const column = (value) => Float64Array.from({ length: 500_000 }, (_, i) => value(i));
  const [x, noise] = [column(() => 4 * uniform() - 2), column(() => 4 * uniform() - 2)];
  const data = { x, noise, y: column((i) => Number(uniform() < expit(x[i]))) };
  const model = await fit(lasso(), data, { target: "y", features: ["x", "noise"] });
  // The slopes' standard errors are about 0.003.
  expectClose(coefficientsOf(model), [0, 1, 0], 0.02);
});

test("of two complementary columns, the later is dropped by name", async () => {
  const data = { ...men, single: men.married.map((value) => 1 - value) };
  for (const target of ["re78", "treat"]) {
    const full = await fit(glm(), data, { target, features: ["married", "single", "age"] });
    const reduced = await fit(glm(), data, { target, features: ["married", "age"] });
    expectClose(await predict(full, data), await predict(reduced, data));
    expect(warningOf(full, "collinear-covariate")).toMatch(/"single".*"married"/);
  }
});

test("least squares interpolates when columns outnumber rows", async () => {
  const { data, names } = sparse(10, 25, "gaussian");
  expectClose(
    await predict(await fit(ols(), data, { target: "y", features: names }), data),
    data.y,
    1e-6,
  );
});

test("perfect separation gives finite probabilities at the labels, and a warning", async () => {
  const data = { x: times(40, (i) => i), y: times(40, (i) => Number(i >= 20)) };
  const model = await fit(glm(), data, { target: "y", features: ["x"] });
  expectFinite(model.diagnostics);
  expectClose(await predict(model, data), data.y, 1e-6);
  expect(codes(model)).toEqual(["separation"]);
});

test("a large origin and unit cost no accuracy", async () => {
  const { data, names } = sparse(200, 4, "gaussian");
  const moved = { ...data, x0: data.x0.map((x) => 1e-6 * x + 10), y: data.y.map((y) => y + 1e8) };
  const options = { target: "y", features: names };
  for (const learner of [ols(), lasso({ basis: "quadratic" })]) {
    const plain = await predict(await fit(learner, data, options), data);
    const shifted = await predict(await fit(learner, moved, options), moved);
    expectClose(
      shifted.map((value) => value - 1e8),
      plain,
      1e-5,
    );
  }
});

test("the quadratic basis recovers a quadratic, and splines a kink at the median", async () => {
  const { normal } = random(2);
  const data = { a: times(101, (i) => i - 50), b: times(101, normal) };
  const shapes = { quadratic: (a, b) => 1 + a * b - 2 * b * b, splines: (a, b) => Math.abs(a) + b };
  const fresh = { a: [-60, 0.5, 70], b: [0.1, -0.2, 0.3] };
  for (const [basis, shape] of Object.entries(shapes)) {
    const y = data.a.map((a, i) => shape(a, data.b[i]));
    const model = await fit(ols({ basis }), { ...data, y }, { target: "y", features: ["a", "b"] });
    expectClose(
      await predict(model, fresh),
      fresh.a.map((a, i) => shape(a, fresh.b[i])),
      1e-8,
    );
  }
});

test("ols stays linear for a two-valued target, where the others give probabilities", async () => {
  const data = { ...men, y: men.treat.map((value) => 10 + 5 * value) };
  const options = { target: "y", features };
  expectClose(mean(await predict(await fit(ols(), data, options), data)), mean(data.y));
  expectClose(mean(await predict(await fit(glm(), data, options), data)), mean(men.treat));
});

test("a family's range and the penalty factors' names are checked", async () => {
  const options = { target: "re78", features };
  await expectRefusal(fit(glm({ family: "binomial" }), men, options), "bad-target", "re78");
  const misspelt = lasso({ penaltyFactors: { aeg: 0 } });
  await expectRefusal(fit(misspelt, men, options), "unknown-column", 'Did you mean "age"');
});

test("quantile regression on groups gives their sample quantiles, and is refused as a nuisance", async () => {
  const learner = quantileRegression({ quantile: 0.9 });
  const model = await fit(learner, men, { target: "re78", features: ["race"] });
  for (const race of ["black", "hispan", "white"]) {
    const items = where(men.re78, (i) => men.race[i] === race).sort((a, b) => a - b);
    expectClose(
      await predict(model, { race: [race] }),
      [items[Math.floor(0.9 * items.length)]],
      1e-7,
    );
  }
  await expectRefusal(
    fit([learner, "ols"], men, { target: "re78", features }),
    "bad-learner",
    "need a mean",
  );
});

describe("the plug-in lasso", () => {
  const selected = (model) =>
    model.diagnostics.coefficients
      .slice(1)
      .filter((coefficient) => coefficient.estimate)
      .map(({ term }) => term);

  test.each([
    ["gaussian", 300, 500],
    ["binomial", 4000, 60],
  ])("%s: finds the true terms, and refits them", async (family, n, p) => {
    const { data, names } = sparse(n, p, family);
    const options = { target: "y", features: names, weights: "w" };
    const model = await fit(pluginLasso(), data, options);
    expect(selected(model)).toEqual(["x0", "x1", "x2"]);
    const oracle = await fit(glm(), data, { ...options, features: selected(model) });
    expectClose(await predict(model, data), await predict(oracle, data), 1e-8);
  });

  test.each([1, 4])(
    "solves the paper's problem at its own residuals' loadings, in clusters of %i",
    async (size) => {
      const { data, names } = sparse(400 * size, 50, "gaussian");
      const table = { ...data, id: data.y.map((_, i) => Math.floor(i / size)) };
      const model = await fit(pluginLasso({ post: false }), table, {
        target: "y",
        features: names,
        cluster: "id",
      });
      const fitted = await predict(model, data);
      const betas = coefficientsOf(model).slice(1);
      // 1.1 · qnorm(1 − 0.1 / log(400) / (2 · 50)), from R.
      const bound = 1.1 * 3.587543386781;
      expect(betas.filter(Boolean).length).toBeGreaterThan(1);
      for (const [j, name] of names.entries()) {
        const centre = mean(data[name]);
        const scores = data.y.map((y, i) => (data[name][i] - centre) * (y - fitted[i]));
        const totals = times(400, (g) => sum(scores.slice(g * size, (g + 1) * size)));
        const ratio = sum(totals) / (bound * Math.hypot(...totals));
        if (betas[j] === 0) expect(Math.abs(ratio)).toBeLessThan(1 + 1e-4);
        else expectClose(ratio, Math.sign(betas[j]), 1e-4);
      }
    },
  );
});
