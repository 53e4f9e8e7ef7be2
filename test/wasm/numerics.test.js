import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { LeastSquares } from "../../src/stats/least-squares.js";
import { expectClose, mean, peers, random, sum, times, withNumerics } from "../helpers.js";

const columnsOf = (rows, count, draw) => times(count, () => Float64Array.from(times(rows, draw)));
const dot = (a, b) => sum([...a].map((value, i) => value * b[i]));

test("special functions agree with R, far into the tails", () =>
  withNumerics(({ math }) => {
    expectClose(
      peers.z.map((z) => math.normalCdf(z)),
      peers.normalCdf,
      1e-12,
      0,
    );
    expectClose(
      peers.p.map((p) => math.normalQuantile(p)),
      peers.normalQuantile,
      1e-13,
    );
    expectClose(
      peers.a.map((a) => math.logGamma(a)),
      peers.logGamma,
      1e-13,
    );
    expectClose(
      peers.a.map((a) => math.upperGamma(a, 6)),
      peers.upperGammaAt6,
      1e-12,
      0,
    );
  }));

describe("random streams", () => {
  const n = 100_000;

  test("uniform draws pass a Kolmogorov-Smirnov test at the 0.1% level", () =>
    withNumerics((numerics) => {
      const sorted = numerics.uniform([0], n).sort();
      const distance = sorted.reduce(
        (most, u, i) => Math.max(most, Math.abs(u - (i + 0.5) / n)),
        0,
      );
      expect(distance * Math.sqrt(n)).toBeLessThan(1.95);
    }));

  test("normal draws have the first four moments, within four standard errors", () =>
    withNumerics((numerics) => {
      const draws = numerics.normal([0], n);
      for (const [power, moment, variance] of [
        [1, 0, 1],
        [2, 1, 2],
        [3, 0, 15],
        [4, 3, 96],
      ]) {
        expectClose(mean(draws.map((z) => z ** power)) - moment, 0, 4 * Math.sqrt(variance / n));
      }
    }));

  test("neighbouring paths are uncorrelated, and a path repeats itself", () =>
    withNumerics((numerics) => {
      const paths = [[0], [1], [-1], [0, 0], [0, 1], [1, 0], [2 ** 32]];
      const streams = paths.map((path) => numerics.normal(path, 10_000));
      for (const [j, stream] of streams.entries()) {
        for (const other of streams.slice(0, j)) expectClose(dot(stream, other) / 10_000, 0, 0.04);
      }
      expect(numerics.normal([0, 1], 10_000)).toEqual(streams[4]);
    }));

  test("all orders of three items are equally likely", () =>
    withNumerics((numerics) => {
      const counts = new Map();
      for (let seed = 0; seed < 6000; seed++) {
        const order = numerics.permutation([seed], 3).join("");
        counts.set(order, (counts.get(order) ?? 0) + 1);
      }
      expect([...counts.keys()].sort()).toEqual(["012", "021", "102", "120", "201", "210"]);
      // 20.5 is the 0.1% point of chi-square with five degrees of freedom.
      expect(sum([...counts.values()].map((count) => (count - 1000) ** 2 / 1000))).toBeLessThan(
        20.5,
      );
    }));
});

test("the blocked Gram matrix equals the plain sums, at any shape", () =>
  withNumerics((numerics) => {
    const shapes = [fc.integer({ min: 1, max: 700 }), fc.integer({ min: 1, max: 11 })];
    const property = fc.property(...shapes, (rows, count) => {
      const { normal, uniform } = random(rows);
      const x = columnsOf(rows, count, normal);
      const [weights] = columnsOf(rows, 1, uniform);
      const plain = x.flatMap((a) =>
        x.map((b) =>
          dot(
            a.map((value, i) => value * weights[i]),
            b,
          ),
        ),
      );
      expectClose(
        numerics.gram(x, weights).flatMap((column) => [...column]),
        plain,
        1e-12,
      );
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  }));

test("the Gram-form elastic net meets the KKT conditions for any linear term", () =>
  withNumerics((numerics) => {
    const property = fc.property(fc.nat(1000), fc.constantFrom(0, 0.4, 1), (seed, alpha) => {
      const { normal, uniform } = random(seed);
      const x = columnsOf(30, 12, normal);
      const gram = x.map((a) => Float64Array.from(x, (b) => dot(a, b) / 30));
      const [linear] = columnsOf(12, 1, normal);
      const factors = Float64Array.from(times(12, (j) => (j === 0 ? 0 : 2 * uniform())));
      const fit = numerics.gramElasticNet(gram, linear, { lambda: 0.5, alpha, factors });
      expect(fit.converged).toBe(true);
      for (const [j, beta] of fit.coefficients.entries()) {
        const size = 0.5 * factors[j];
        const pull = linear[j] - dot(gram[j], fit.coefficients) - size * (1 - alpha) * beta;
        if (beta === 0) expect(Math.abs(pull)).toBeLessThanOrEqual(size * alpha + 1e-8);
        else expectClose(pull, size * alpha * Math.sign(beta), 1e-8);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 50 });
  }));

test("simplex weights meet the KKT conditions, with duplicate and perfect columns too", () =>
  withNumerics((numerics) => {
    const sizes = fc.integer({ min: 2, max: 12 });
    const twists = fc.constantFrom("none", "twin", "perfect", "huge");
    const property = fc.property(fc.nat(1000), sizes, twists, (seed, count, twist) => {
      const { normal, uniform } = random(seed);
      const shared = times(25, normal);
      const residuals = times(count, () => {
        const scale = 2 * uniform();
        return Float64Array.from(shared, (value) => value + scale * normal());
      });
      if (twist === "twin") residuals[1] = residuals[0];
      if (twist === "perfect") residuals[1].fill(0);
      if (twist === "huge") residuals[0] = residuals[0].map((value) => 1e4 * value);
      const weights = numerics.simplexWeights(
        residuals.map((a) => residuals.map((b) => dot(a, b))),
      );
      expectClose(sum(weights), 1);
      const mixed = times(25, (i) => sum(residuals.map((column, j) => weights[j] * column[i])));
      for (const [j, weight] of weights.entries()) {
        const slope = dot(residuals[j], mixed) - dot(mixed, mixed);
        expect(weight).toBeGreaterThanOrEqual(0);
        expect(weight > 0 ? -Math.abs(slope) : slope).toBeGreaterThan(-1e-6);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
  }));

describe("least squares by QR", () => {
  test("R is the Cholesky factor of the cross-products, with a zero row for a dependent column", () =>
    withNumerics((numerics) => {
      const [a, b, c, weights] = columnsOf(601, 4, random(3).uniform);
      const columns = [a, b, a.map((value, i) => 2 * value - b[i]), c, new Float64Array(601)];
      const factor = numerics.qr(columns, weights);
      expect(factor.map((column, j) => column[j] > 0)).toEqual([true, true, false, true, false]);
      expect(factor.map((column) => column[2])).toEqual([0, 0, 0, 0, 0]);
      for (const [j, left] of columns.entries()) {
        const weighted = left.map((value, i) => value * weights[i]);
        expectClose(
          factor.map((column) => dot(factor[j], column)),
          columns.map((column) => dot(weighted, column)),
          1e-12,
        );
      }
    }));

  // NIST's Wampler1, whose certified coefficients are all 1.
  test("a quintic in 0 to 20 is recovered to nine digits", () =>
    withNumerics((numerics) => {
      const powers = Array.from({ length: 6 }, (_, k) =>
        Float64Array.from({ length: 21 }, (_, x) => x ** k),
      );
      const target = powers[0].map((_, i) => sum(powers.map((column) => column[i])));
      const fit = new LeastSquares(numerics, powers, powers[0]);
      expectClose([...fit.coefficients(target)], [1, 1, 1, 1, 1, 1], 1e-9);
    }));
});

test("a solve and cluster sums match arithmetic by hand", () =>
  withNumerics((numerics) => {
    const matrix = [
      [4, 2],
      [2, 3],
    ];
    expectClose([...numerics.solve(matrix, [8, 8])], [1, 2], 1e-14);
    const grouping = { ofRow: Int32Array.of(1, 0, 1), count: 2 };
    const [sums] = numerics.clusterSums(
      [Float64Array.of(1, 2, 3)],
      Float64Array.of(1, 10, 100),
      grouping,
    );
    expect([...sums]).toEqual([20, 301]);
  }));
