import { describe, expect, test } from "vitest";
import { debiasedNpiv, demandElasticity } from "../../src/index.js";
import { simulate } from "../../src/simulate/index.js";
import {
  codes,
  dot,
  expectClose,
  expectRefusal,
  expectSameEstimates,
  mapColumns,
  mean,
  random,
  runJob,
  slowRegression,
  slowSolve,
  sum,
  times,
  where,
} from "../helpers.js";

const { normal } = random(1);
const [z, u, x] = times(3, () => times(300, normal));
const d = z.map((item, i) => 0.8 * item + 0.5 * u[i] + 0.3 * normal());
const data = {
  z,
  d,
  x,
  y: d.map((item, i) => item + (item * item) / 4 + x[i] + u[i]),
  fold: times(300, (i) => i % 3),
  next: d.map((item) => item + 0.5),
};
const run = (options, table = data) =>
  debiasedNpiv(table, {
    outcome: "y",
    treatment: "d",
    instrument: "z",
    covariates: ["x"],
    folds: "fold",
    ...options,
  });
const powers = (values, count) => times(count, (k) => values.map((value) => value ** k));
const rowOf = (columns, i) => columns.map((column) => column[i]);
const crossed = (left, right) => left.map((a) => right.map((b) => dot(a, b)));

const job = (write) => runJob("weighting", write);
const equal = new Float64Array(300).fill(1);
const cells = (count) => Int32Array.from(times(300, (i) => i % count));
const representer = (regressors, instruments, applied, penalties, adaptive) =>
  job((call, matrix) =>
    call.gmmRepresenter(
      call.dictionaries(matrix(regressors), matrix(instruments), matrix(applied), equal),
      Float64Array.from(penalties),
      penalties.length,
      0.5,
      adaptive,
      cells(5),
      5,
    ),
  );

describe("the penalised representer", () => {
  const [regressors, instruments] = [powers(d, 5), powers(z, 4)];
  const applied = times(5, (k) => d.map((item) => (k ? k * item ** (k - 1) : 0)));

  test.each([false, true])(
    "meets the optimality conditions of both stages, adaptive: %s",
    async (adaptive) => {
      const {
        pilot,
        coefficients,
        lambda: [lambda],
      } = await representer(regressors, instruments, applied, [0.05], adaptive);
      expectClose(lambda, 0.05 * Math.sqrt(Math.log(5) / 300));
      const gapsAt = (rho) =>
        applied.map((item, j) =>
          item.map((value, i) => value - regressors[j][i] * dot(rho, rowOf(instruments, i))),
        );
      const precisions = gapsAt(pilot).map((gap) => 1 / (dot(gap, gap) / 300 - mean(gap) ** 2));
      const stages = [
        [pilot, times(5, () => 1), () => 1],
        [coefficients, precisions, (k) => (adaptive ? Math.abs(pilot[k]) : 1)],
      ];
      for (const [rho, metric, divisor] of stages) {
        const weighted = gapsAt(rho).map((gap, j) => (mean(gap) * metric[j]) / 5);
        for (const [k, row] of crossed(instruments, regressors).entries()) {
          const [score, threshold] = [
            dot(row, weighted) / 300,
            (lambda * (k ? 1 : 0.1)) / divisor(k),
          ];
          if (rho[k] === 0) expect(Math.abs(score)).toBeLessThanOrEqual(threshold + 1e-8);
          else expectClose(score, threshold * Math.sign(rho[k]), 1e-8);
        }
      }
      expect([...coefficients].includes(0) && coefficients.some(Boolean)).toBe(true);
    },
  );

  test("is least squares when the regressors are their own instruments", async () => {
    const terms = powers(d, 3);
    const found = await representer(
      terms,
      terms,
      terms.map((term) => term.map((value, i) => value * data.y[i])),
      [0],
      true,
    );
    expectClose(found.coefficients, slowRegression(terms, data.y).coefficients, 1e-8);
  });

  test("with no penalty turns any function in the span into the plug-in of two-stage least squares", async () => {
    const [few, slopes] = [regressors.slice(0, 4), applied.slice(0, 4)];
    const { coefficients } = await representer(few, instruments, slopes, [0], false);
    const sieve = slowSolve(
      crossed(instruments, few),
      instruments.map((instrument) => dot(instrument, data.y)),
    );
    const arbitrary = [3, -1, 0.5, 2];
    const scores = data.y.map(
      (y, i) =>
        dot(arbitrary, rowOf(slopes, i)) +
        dot(coefficients, rowOf(instruments, i)) * (y - dot(arbitrary, rowOf(few, i))),
    );
    expectClose(mean(scores), dot(sieve, slopes.map(mean)), 1e-7);
    const fitted = await job((call, matrix) =>
      call.sieveFit(
        matrix(few),
        matrix(instruments),
        Float64Array.from(data.y),
        equal,
        cells(3),
        false,
      ),
    );
    expectClose(fitted.coefficients, sieve, 1e-8);
  });

  test("is tuned away from a penalty that leaves it zero", async () => {
    const { penalty, losses } = await representer(
      regressors,
      instruments,
      applied,
      [1e-3, 1e3],
      true,
    );
    expect([penalty[0], losses[0] < losses[1]]).toEqual([1e-3, true]);
  });
});

test("kernel IV on its factors is the estimator on the full matrices, at penalties that are best on the other half", async () => {
  const half = 30;
  const halves = (values) => [values.slice(0, half), values.slice(half, 2 * half)];
  const [[x1, x2], [z1, z2], [y1, y2]] = [d, z, data.y].map(halves);
  const kernel = (left, right) => left.map((a) => right.map((b) => Math.exp(-0.5 * (a - b) ** 2)));
  const found = await job((call, matrix) =>
    call.kernelFit(
      ...[
        [...x1, ...x2],
        [...z1, ...z2],
        [...y1, ...y2],
      ].map((items) => matrix([items])),
      equal,
      half,
      100,
    ),
  );
  const ridged = (matrix, penalty) => matrix.map((row, i) => row.with(i, row[i] + half * penalty));
  const gram = kernel(x1, x1);
  const embeddingAt = (lambda) =>
    kernel(z2, z1).map((item) => slowSolve(ridged(kernel(z1, z1), lambda), item));
  const firstLoss = (lambda) =>
    sum(
      embeddingAt(lambda).map(
        (b, i) =>
          dot(
            b,
            gram.map((row) => dot(row, b)),
          ) -
          2 * dot(b, kernel([x2[i]], x1)[0]),
      ),
    );
  const [lambda, xi] = found.penalties;
  for (const other of [1e-6, 1e-4, 1e-2, 1])
    expect(firstLoss(lambda)).toBeLessThanOrEqual(firstLoss(other) + 1e-6);
  // The dual form of the second stage, which needs no inverse of the nearly singular kernel matrix.
  const embedding = embeddingAt(lambda);
  const means = crossed(embedding, gram);
  const dual = slowSolve(ridged(crossed(means, embedding), xi), y2);
  const expected = x1.map((_, k) => dot(dual, rowOf(means, k)));
  expectClose(
    kernel(
      x1,
      [...found.centres].map((k) => x1[k]),
    ).map((row) => dot(row, found.coefficients)),
    expected,
    1e-6,
  );
});

describe("debiasedNpiv", () => {
  test("with linear bases and no penalty is two-stage least squares in each fold, corrected on its held-out rows", async () => {
    const result = await run({ structure: "sieve", basis: "linear", penalty: 0 });
    const ones = z.map(() => 1);
    const scores = data.y.map((y, i) => {
      const [regressors, instruments] = [d, z].map((item) =>
        [ones, item, x].map((column) => where(column, (k) => data.fold[k] !== data.fold[i])),
      );
      const beta = slowSolve(
        crossed(instruments, regressors),
        instruments.map((instrument) =>
          dot(
            instrument,
            where(data.y, (k) => data.fold[k] !== data.fold[i]),
          ),
        ),
      );
      const rho = slowSolve(crossed(regressors, instruments), [0, 200, 0]);
      return beta[1] + dot(rho, [1, z[i], x[i]]) * (y - dot(beta, [1, d[i], x[i]]));
    });
    const [{ estimate, stdError }] = result.estimates;
    expectClose(
      [estimate, stdError],
      [mean(scores), Math.sqrt(sum(scores.map((score) => (score - mean(scores)) ** 2))) / 300],
      1e-8,
    );
    const whole = slowSolve(
      crossed([ones, z, x], [ones, d, x]),
      [ones, z, x].map((item) => dot(item, data.y)),
    );
    expectClose(result.diagnostics.debiasing[0].linear.estimate, whole[1]);
  });

  test.each(["doubleLasso", "sieve", "kernel"])(
    "by %s does not depend on units, and its derivative is a small shift's effect",
    async (structure) => {
      const units = { y: 1e3, d: 10, z: 1e-2, x: 7 };
      const [plain, scaled, stepped] = await Promise.all([
        run({ structure }),
        run(
          { structure },
          mapColumns(data, (item, name) =>
            item.map((value) => (units[name] ? 5 + units[name] * value : value)),
          ),
        ),
        run({ structure, functional: { derivative: 1e-3 } }),
      ]);
      expectClose(scaled.estimates[0].estimate, 100 * plain.estimates[0].estimate, 1e-4);
      expectSameEstimates(stepped, plain, 1e-5);
    },
  );

  test("gives one answer for a functional by any of its names", async () => {
    const shifted = await run({ functional: { shift: 0.5 } });
    expectSameEstimates(await run({ functional: { setTo: "next" } }), shifted);
    const of = (structural, { d }) => {
      const now = structural.at();
      return structural.at({ d: d.map((item) => item + 0.5) }).map((item, i) => item - now[i]);
    };
    expectSameEstimates(await run({ moment: { of, linear: true } }), shifted, 1e-8);
    const weighted = {
      of: (structural, { x }) => structural.slope("d").map((item, i) => item * x[i]),
      linear: true,
    };
    expectSameEstimates(
      await run({ functional: { weightedDerivative: "x" } }),
      await run({ moment: weighted }),
      1e-8,
    );
  });

  test("differentiates a nonlinear functional as its author would, and finds its truth", async () => {
    const { data, options } = await simulate("debiasedNpiv", { n: 3000 });
    const of = (structural) => structural.slope("d").map((item) => item * item);
    const derivative = (structural, direction) => {
      const moves = direction.slope("d");
      return structural.slope("d").map((item, i) => 2 * item * moves[i]);
    };
    const [numeric, exact] = await Promise.all(
      [{ of }, { of, derivative }].map((moment) => debiasedNpiv(data, { ...options, moment })),
    );
    expectSameEstimates(numeric, exact, 1e-6);
    // The slope is 1 + d/2, and d is standard normal.
    expectClose(exact.estimates[0].estimate - 1.25, 0, 3 * exact.estimates[0].stdError);
  });

  test("counts copies of a row in one cluster once, and follows sampling weights", async () => {
    const options = { structure: "sieve", basis: "quadratic", penalty: 0 };
    const table = { ...data, id: times(300, String), w: times(300, (i) => 1 + (i % 2)) };
    const twice = mapColumns(table, (item) =>
      item.flatMap((value, i) => times(table.w[i], () => value)),
    );
    expectSameEstimates(
      await run({ ...options, weights: "w" }, table),
      await run({ ...options, cluster: "id" }, twice),
      1e-6,
    );
  });

  test("warns of a correction that is zero, and of an instrument that is noise", async () => {
    expect(codes(await run({ penalty: 1e4 }))).toEqual(["no-correction"]);
    expect(codes(await run({}, { ...data, z: times(300, normal) }))).toContain("weak-instrument");
  });

  const two = (values) => values.map((value) => Number(value > 0));
  test.each([
    [{ basis: "linear", instrumentBasis: "cubic" }, data, "not-identified"],
    [{ structure: "sieve" }, { ...data, z: two(z) }, "not-identified"],
    [{ functional: "derivative" }, { ...data, d: two(d) }, "not-a-dose"],
    [{ folds: 2, moment: { of: (item) => item.at() } }, data, "bad-folds"],
    [{ moment: { of: (item) => item.slope("e") } }, data, "bad-moment"],
    [{ moment: { of: () => [1] } }, data, "bad-moment"],
    [{ treatment: ["d", "next"] }, data, "too-few-instruments"],
    [{ covariates: ["next"] }, data, "no-variation"],
    [{ bandwidth: 2 }, data, "unused-option"],
  ])("refuses %j", (options, table, code) => expectRefusal(run(options, table), code));
});

describe("demandElasticity", () => {
  const { uniform } = random(2);
  /** Markets whose shares solve log(s / s₀) = quality + γ exactly, where γ also follows the outside share. */
  function markets(sizes, crowding) {
    return sizes.flatMap((size, market) => {
      const rows = times(size, (product) => ({
        market,
        product,
        quality: uniform(),
        x: uniform(),
        cost: uniform(),
      })).map((row) => ({ ...row, price: 1 + row.cost + 0.3 * row.x }));
      const sharesAt = (prices) =>
        times(200, () => 0).reduce(
          (shares) => {
            const odds = rows.map(({ quality, x }, j) =>
              Math.exp(quality + x - 2 * prices[j] + crowding * (1 - sum(shares))),
            );
            return odds.map((odd) => odd / (1 + sum(odds)));
          },
          [0],
        );
      const prices = rows.map(({ price }) => price);
      const shares = sharesAt(prices);
      const responses = prices.map((price, k) => {
        const [above, below] = [1 + 1e-5, 1 - 1e-5].map((factor) =>
          sharesAt(prices.with(k, price * factor)),
        );
        return shares.map((share, j) => (above[j] - below[j]) / (2e-5 * share));
      });
      return rows.map((row, j) => ({
        ...row,
        share: shares[j],
        own: responses[j][j],
        toSecond: responses[1][j],
      }));
    });
  }
  const roles = {
    outcome: "share",
    treatment: "price",
    market: "market",
    product: "product",
    special: "quality",
    instrument: "cost",
    covariates: ["x"],
  };
  const exact = { ...roles, structure: "sieve", basis: "linear", instrumentBasis: "linear" };
  const even = markets(
    times(60, () => 3),
    0.8,
  );
  const meanOf = (rows, key, product) =>
    mean(
      rows.filter((row) => product === undefined || row.product === product).map((row) => row[key]),
    );
  const byTerm = ({ estimates }) =>
    Object.fromEntries(estimates.map(({ term, estimate }) => [term, estimate]));

  test("gives the elasticities that solving the markets again at other prices gives, in any row order", async () => {
    const found = byTerm(await demandElasticity(even.toReversed(), { ...exact, cross: true }));
    expectClose(
      [
        found["own-price elasticity"],
        found["own-price elasticity: 2"],
        found["elasticity of 0 to the price of 1"],
      ],
      [meanOf(even, "own"), meanOf(even, "own", 2), meanOf(even, "toSecond", 0)],
      1e-6,
    );
  });

  test("under the logit gives βp(1 − s), from averages over any number of rivals", async () => {
    const uneven = markets(
      times(80, (k) => 2 + (k % 5)),
      0,
    );
    const result = await demandElasticity(
      uneven.map((row) => ({ ...row, other: uniform() })),
      {
        ...roles,
        structure: "sieve",
        structureBasis: "linear",
        instrument: ["cost", "other"],
        products: [],
      },
    );
    const expected = mean(uneven.map(({ price, share }) => -2 * price * (1 - share)));
    expectClose(
      [result.estimates[0].estimate, result.diagnostics.debiasing[0].linear.estimate],
      [expected, expected],
      1e-6,
    );
    expect(result.settings.state).toBe("symmetric");
  });

  test.each([
    [(row) => ({ ...row, share: 5 * row.share }), {}, "out-of-range", "add up to"],
    [(row) => ({ ...row, share: row.product ? row.share : 0 }), {}, "out-of-range", "row 1"],
    [(row) => ({ ...row, price: row.price - 1.5 }), {}, "out-of-range", "positive prices"],
    [(row) => ({ ...row, product: Math.min(row.product, 1) }), {}, "duplicate-rows", "row 3"],
    [
      (row) => ({ ...row, market: row.market + (row.product === 2 && row.market < 5 ? 100 : 0) }),
      { state: "full" },
      "bad-option",
      "same number",
    ],
    [(row) => row, { products: ["7"] }, "unknown-level", '"7"'],
    [(row) => ({ ...row, fold: row.product }), { folds: "fold" }, "bad-folds", "splits a market"],
    [(row) => row, { weights: "x" }, "unknown-option", "weights"],
  ])("refuses case %#", (change, options, code, words) =>
    expectRefusal(demandElasticity(even.map(change), { ...exact, ...options }), code, words),
  );
});
