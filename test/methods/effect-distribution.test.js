import { describe, expect, test } from "vitest";
import { effectCdf, effectVariance } from "../../src/index.js";
import {
  densityAt,
  massAbove,
  polynomialKernel,
} from "../../src/methods/targeted/effect-cdf/kernels.js";
import { select } from "../../src/methods/targeted/effect-cdf/method.js";
import { codes, expectClose, expectRefusal, mean, times, varying } from "../helpers.js";
import { errorOf, givenFits, roughFits, saturated, tight, valuesOf } from "./targeted-helpers.js";

const data = roughFits();

/** Each row's targeted effect, and its residual times the signed inverse weight. */
function partsOf({ rows }) {
  const effects = [...rows["targeted:1"]].map((item, i) => item - rows["targeted:0"][i]);
  const residuals = data.d.map(
    (arm, i) => (data.y[i] - rows[`targeted:${arm}`][i]) / (data.g[i] - 1 + arm),
  );
  return { effects, residuals };
}

describe("effectVariance", () => {
  test("of two equal strata with effects of −0.3 and 0.7 is 0.25", async () => {
    const risks = { a0: 0.5, a1: 0.2, b0: 0.1, b1: 0.8 };
    const rows = Object.entries(risks).flatMap(([[x, d], risk]) =>
      times(50, (i) => ({ x, d: Number(d), y: Number(i < 50 * risk) })),
    );
    expectClose(valuesOf(await effectVariance(rows, saturated)), [0.25, 0.5, 0.2], 1e-8);
  });

  test("solves both scores, and takes its error from the influence function", async () => {
    const result = await effectVariance(data, { ...givenFits, ...tight });
    const { effects, residuals } = partsOf(result);
    const gaps = effects.map((effect) => effect - mean(effects));
    const variance = mean(gaps.map((gap) => gap * gap));
    const influence = gaps.map((gap, i) => 2 * gap * residuals[i] + gap * gap - variance);
    expectClose([mean(residuals), mean(influence)], [0, 0], 1e-8);
    expectClose(
      [result.estimates[0].estimate, result.estimates[0].stdError],
      [variance, errorOf(influence)],
    );
  });

  test("ignores a shift of the outcome, and is quadrupled by doubling it", async () => {
    const table = varying(500);
    const options = { ...saturated, covariates: ["x", "z"] };
    const [plain, moved] = await Promise.all(
      [table.y, table.y.map((item) => 2 * item + 5)].map((y) =>
        effectVariance({ ...table, y }, options),
      ),
    );
    expectClose(
      valuesOf(moved),
      valuesOf(plain).map((value, k) => value * (k === 0 ? 4 : 2)),
      1e-7,
    );
  });

  test("warns of a constant effect, and offers no test of it", async () => {
    const result = await effectVariance(data, { ...saturated, covariates: [] });
    expect(result.estimates[0]).toMatchObject({ estimate: 0, confLow: 0 });
    expect(result.estimates[0].pValue).toBeUndefined();
    expect(codes(result)).toContain("variance-near-zero");
  });
});

describe("effectCdf", () => {
  test("has the known kernels of orders 2 and 4", () => {
    expectClose(
      polynomialKernel(2),
      [1, -2, 1].map((value) => (15 / 16) * value),
    );
    expectClose(
      polynomialKernel(4),
      [1, -5, 7, -3].map((value) => (105 / 64) * value),
    );
  });

  test("has a kernel of order 10 whose lower moments vanish, and whose tail is its integral", () => {
    const kernel = polynomialKernel(10);
    const integral = (power, from) => {
      const points = times(20_000, (k) => from + ((1 - from) * (k + 0.5)) / 20_000);
      return (1 - from) * mean(points.map((x) => x ** power * densityAt(kernel, x)));
    };
    expectClose(
      [0, 2, 4, 6, 8].map((power) => integral(power, -1)),
      [1, 0, 0, 0, 0],
      1e-7,
    );
    expectClose(massAbove(kernel, 0.3), integral(0, 0.3), 1e-7);
  });

  test("is the plug-in of a fit that solves each point's score", async () => {
    const [at, bandwidth] = [[-0.1, 0.1], 0.3];
    const result = await effectCdf(data, {
      ...givenFits,
      ...tight,
      at,
      bandwidth,
      submodel: "local",
      jointly: true,
    });
    const { effects, residuals } = partsOf(result);
    for (const [j, point] of at.entries()) {
      const u = effects.map((effect) => Math.max(-1, Math.min(1, (effect - point) / bandwidth)));
      const shares = u.map(
        (value) => 0.5 - (15 / 16) * (value - (2 * value ** 3) / 3 + value ** 5 / 5),
      );
      const influence = u.map(
        (value, i) =>
          (-(15 / 16) * (1 - value * value) ** 2 * residuals[i]) / bandwidth +
          shares[i] -
          mean(shares),
      );
      const { estimate, stdError } = result.estimates[j];
      expectClose(
        [estimate, stdError, mean(influence)],
        [mean(shares), errorOf(influence), 0],
        1e-8,
      );
    }
  });

  test("rises within 0 and 1, under a band that is wider than its intervals", async () => {
    const { points } = (await effectCdf(data, givenFits)).diagnostics.cdf;
    points.sort((a, b) => a.at - b.at);
    expect(points).toHaveLength(21);
    for (const [k, point] of points.entries()) {
      const chain = [
        0,
        point.jointLow,
        point.confLow,
        point.estimate,
        point.confHigh,
        point.jointHigh,
        1,
      ];
      expect(chain).toEqual(chain.toSorted((a, b) => a - b));
      expect(point.estimate).toBeGreaterThanOrEqual(points[k - 1]?.estimate ?? 0);
    }
  });

  test("selects the bandwidth whose limit is tightest within a monotone run", () => {
    const solutions = (estimates, errors) =>
      estimates.map((estimate, k) => ({ estimate, stdError: errors[k] }));
    const errors = [0.2, 0.1, 0.05, 0.04, 0.039, 0.038];
    // The lower limits are 0.1, 0.29, 0.38, 0.39, 0.372 and 0.354.
    expect(select(solutions([0.5, 0.49, 0.48, 0.47, 0.45, 0.43], errors), 2).position).toBe(3);
    expect(select(solutions([0.5, 0.51, 0.52, 0.53, 0.55, 0.57], errors), 2).position).toBe(3);
    expect(select(solutions([0.5, 0.6, 0.5, 0.6, 0.5, 0.6], errors), 2).position).toBe(5);
  });

  test("flags a point far from every effect, and refuses a bad kernel", async () => {
    expect(codes(await effectCdf(data, { ...givenFits, at: 0.95, bandwidth: 0.05 }))).toContain(
      "empty-window",
    );
    await expectRefusal(effectCdf(data, { ...givenFits, order: 3 }), "bad-option", "even");
    await expectRefusal(effectCdf(data, { ...givenFits, bandwidth: 0 }), "bad-option", "positive");
  });
});
