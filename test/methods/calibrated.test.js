// The identities of van der Laan, Luedtke and Carone (2024), and the estimator written out slowly.

import { describe, expect, test } from "vitest";
import { ate, att, precomputed } from "../../src/index.js";
import {
  codes,
  confounded,
  expectClose,
  expectRefusal,
  expectSameEstimates,
  expit,
  mean,
  random,
  roles,
  slowIsotonic,
  sum,
  times,
  where,
} from "../helpers.js";

const n = 610;
const base = confounded(n);
const data = {
  ...base,
  mu0: base.x.map((x) => 0.5 * x),
  mu1: base.x.map((x, i) => Math.round(20 * (x + base.z[i])) / 20),
  pi: base.x.map((x) => expit(0.3 * x)),
};
const learners = { outcome: precomputed({ 0: "mu0", 1: "mu1" }), treatment: precomputed("pi") };
const options = { ...roles, learners, folds: "fold", draws: 100 };

/** Bins of 20 with ties kept together and the remainder in the last; returns the step function. */
function slowCalibrator(x, y, w) {
  const bins = [];
  for (const i of [...x.keys()].sort((a, b) => x[a] - x[b])) {
    const last = bins.at(-1);
    if (last && (last.length < 20 || x[last.at(-1)] === x[i])) last.push(i);
    else bins.push([i]);
  }
  if (bins.at(-1).length < 20) bins.push([...bins.splice(-2).flat()]);
  const total = (bin, value) => sum(bin.map((i) => w[i] * value(i)));
  const values = slowIsotonic(
    bins.map((bin) => [total(bin, (i) => y[i]) / total(bin, () => 1), total(bin, () => 1)]),
  );
  return (at) =>
    values[
      Math.max(
        0,
        bins.findLastIndex((bin) => x[bin[0]] <= at),
      )
    ];
}

function slowArm(arm, w) {
  const inArm = data.d.map((d) => Number(d === arm));
  const action = (values) => where(values, (i) => inArm[i]);
  const pi = arm ? data.pi : data.pi.map((value) => 1 - value);
  const mu = data[`mu${arm}`].map(
    slowCalibrator(action(data[`mu${arm}`]), action(data.y), action(w)),
  );
  const chance = pi.map(slowCalibrator(pi, inArm, w));
  const average = (value) => sum(times(n, (i) => w[i] * value(i))) / sum(w);
  return {
    mu,
    chance,
    doublyRobust: average((i) => mu[i] + (inArm[i] ? (data.y[i] - mu[i]) / chance[i] : 0)),
    plugIn: average((i) => mu[i]),
    weighting: average((i) => (inArm[i] ? data.y[i] / chance[i] : 0)),
  };
}

test.each(["doublyRobust", "plugIn", "weighting"])(
  "the weighted %s estimate equals the slow one",
  async (estimator) => {
    const result = await ate(data, { ...options, estimator, weights: "w" });
    const expected = slowArm(1, data.w)[estimator] - slowArm(0, data.w)[estimator];
    expectClose(result.estimates[0].estimate, expected);
    const [{ values }] = result.diagnostics.calibration.draws;
    expectClose(mean(values), expected, 0.5 * result.estimates[0].stdError);
  },
);

test("the ATT weights the controls by their calibrated odds", async () => {
  const { mu, chance } = slowArm(
    0,
    times(n, () => 1),
  );
  const terms = times(
    n,
    (i) => (data.y[i] - mu[i]) * (data.d[i] ? 1 : -(1 - chance[i]) / chance[i]),
  );
  expectClose((await att(data, options)).estimates[0].estimate, sum(terms) / sum(data.d));
});

describe("identities", () => {
  test("in each block, residuals sum to zero and inverse propensities to the row count", async () => {
    const { rows, diagnostics } = await ate(data, options);
    for (const arm of [0, 1]) {
      const inArm = (i) => data.d[i] === arm;
      const mu = rows[`calibrated:outcome:${arm}`];
      expect(new Set(mu).size).toBeGreaterThan(3);
      for (const value of new Set(mu)) {
        expectClose(
          sum(where(data.y, (i) => inArm(i) && mu[i] === value).map((y) => y - value)),
          0,
        );
      }
      const { knots, values } = diagnostics.calibration.curves.find(
        (curve) => curve.nuisance === `d = ${arm}`,
      );
      for (const [k, value] of values.entries()) {
        const pi = rows[`propensity:${arm}`];
        const block = where([...pi.keys()], (i) => pi[i] >= knots[k] && !(pi[i] >= knots[k + 1]));
        const weights = block.filter(inArm).map((i) => 1 / rows[`calibrated:propensity:${arm}`][i]);
        expectClose(sum(weights), value > 0 ? block.length : 0);
      }
    }
  });

  test("increasing transformations of the predictions change nothing", async () => {
    const bent = {
      ...data,
      mu0: data.mu0.map(Math.exp),
      mu1: data.mu1.map((v) => v ** 3),
      pi: data.pi.map((v) => v ** 4),
    };
    for (const method of [ate, att])
      expectSameEstimates(await method(bent, options), await method(data, options));
  });

  test("constant predictions give the difference in means, and its usual error", async () => {
    const flat = {
      ...data,
      mu0: times(n, () => 3),
      mu1: times(n, () => -2),
      pi: times(n, () => 0.1),
    };
    const [control, treated] = [0, 1].map((arm) => where(data.y, (i) => data.d[i] === arm));
    const variance = (y) => (mean(y.map((v) => v * v)) - mean(y) ** 2) / y.length;
    const usual = Math.sqrt(variance(control) + variance(treated));
    for (const method of [ate, att]) {
      const { estimates, diagnostics } = await method(flat, { ...options, draws: 5000 });
      expectClose(estimates[0].estimate, mean(treated) - mean(control));
      // The standard deviation of 5,000 draws has a relative error of 1%.
      expectClose(estimates[0].stdError / usual, 1, 0.04);
      expectClose(diagnostics.unadjusted[0].stdError, usual);
    }
  });
});

describe("the bootstrap", () => {
  test("has the spread of a slow one that calibrates again in each draw", async () => {
    const { uniform } = random(9);
    const draws = times(150, () => {
      // Exponential weights stand in for resampling, and leave no bin empty.
      const w = times(n, () => -Math.log(uniform()));
      return slowArm(1, w).doublyRobust - slowArm(0, w).doublyRobust;
    });
    const spread = Math.sqrt(mean(draws.map((v) => v * v)) - mean(draws) ** 2);
    // 150 draws leave a relative error of 6%.
    expectClose(
      (await ate(data, { ...options, draws: 2000 })).estimates[0].stdError / spread,
      1,
      0.18,
    );
  });

  test("resamples whole clusters: four copies of each row add no precision", async () => {
    const copies = Object.fromEntries(
      Object.entries(data).map(([name, entry]) => [name, entry.flatMap((v) => [v, v, v, v])]),
    );
    const table = { ...copies, id: times(4 * n, (i) => Math.floor(i / 4)) };
    const once = (await ate(data, { ...options, draws: 3000 })).estimates[0];
    const [estimate] = (await ate(table, { ...options, draws: 3000, minBlock: 80, cluster: "id" }))
      .estimates;
    expectClose(estimate.estimate, once.estimate);
    expectClose(estimate.stdError / once.stdError, 1, 0.06);
  });

  test("widens by the root of n / (n − k), for k steps in an arm of n rows", async () => {
    const [plain, corrected] = [
      await ate(data, { ...options, smallSampleCorrection: false }),
      await ate(data, options),
    ];
    const steps = corrected.diagnostics.calibration.curves.map(({ values }) => values.length);
    const shares = corrected.diagnostics.arms.map(
      ({ rows }, arm) => (steps[2 * arm] + steps[2 * arm + 1] - 1) / rows,
    );
    expect(corrected.estimates[0].estimate).toBe(plain.estimates[0].estimate);
    expectClose(
      corrected.estimates[0].stdError,
      plain.estimates[0].stdError / Math.sqrt(1 - mean(shares)),
    );
  });

  test("with two-way clusters, has the two-way sandwich's error where both nuisances are right", async () => {
    const { normal, coin } = random(4);
    const [firms, years] = [0, 1].map(() => times(50, () => [normal(), normal()]));
    const table = firms.flatMap(([push, shock], firm) =>
      years.map(([yearPush, yearShock], year) => {
        const [x, d] = [normal(), coin(expit(push + yearPush))];
        return { firm, year, x, d, y: d + x + shock + yearShock + normal() };
      }),
    );
    const run = (cluster) => ate(table, { ...roles, covariates: ["x"], learner: "glm", cluster });
    const { estimates, diagnostics } = await run(["firm", "year"]);
    expectClose(estimates[0].stdError / diagnostics.calibration.uncalibrated[0].stdError, 1, 0.15);
    expect(estimates[0].stdError).toBeGreaterThan(1.15 * (await run("firm")).estimates[0].stdError);
  });

  test("gives the percentile interval from its centred draws", async () => {
    const { estimates, diagnostics } = await ate(data, {
      ...options,
      draws: 199,
      interval: "percentile",
      level: 0.9,
    });
    const draws = diagnostics.calibration.draws[0].values.toSorted((a, b) => a - b);
    const [{ estimate, confLow, confHigh }] = estimates;
    expectClose(
      [confLow, confHigh],
      // The 190th and the 10th of 199.
      [189, 9].map((k) => estimate - (draws[k] - mean(draws))),
    );
  });

  test("redraws samples that lose an arm, and refuses when many do", async () => {
    const treating = (count) => ({
      ...data,
      d: times(n, (i) => Number(i % 4 === 0 && i < 4 * count)),
    });
    const result = await ate(treating(4), { ...options, calibrate: true, draws: 1000 });
    // Four rows are all missed about e⁻⁴ of the time, which is 18 in 1,000.
    expectClose(result.diagnostics.calibration.discardedDraws, 18, 0.8);
    expect(codes(result)).toContain("small-sample-calibration");
    await expectRefusal(
      ate(treating(2), { ...options, calibrate: true, draws: 1000 }),
      "too-few-in-arm",
      "calibrate: false",
    );
  });
});

test("calibration is on from 500 rows and 40 in each arm", async () => {
  const decides = async (rows, treated) => {
    const table = { ...confounded(rows), d: times(rows, (i) => Number(i < treated)) };
    return (await ate(table, { ...roles, learner: "glm", draws: 20 })).settings.calibrate;
  };
  expect([await decides(500, 40), await decides(499, 200), await decides(500, 39)]).toEqual([
    true,
    false,
    false,
  ]);
});
