import { describe, expect, test } from "vitest";
import { ate, tmle } from "../../src/index.js";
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
  times,
  warningOf,
  where,
} from "../helpers.js";
import {
  comparatorOf,
  errorOf,
  givenFits,
  roughFits,
  saturated,
  slowFluctuation,
  stratified,
  termOf,
  tight,
  valuesOf,
} from "./targeted-helpers.js";

const data = roughFits();
const { y, d, g, q0, q1 } = data;
const chances = [g.map((value) => 1 - value), g];
const inArm = (arm) => d.map((value) => Number(value === arm));

describe("the arm means", () => {
  test.each([
    ["weighted", (arm) => [inArm(arm).map((value, i) => value / chances[arm][i])]],
    ["local", (arm) => [inArm(arm), chances[arm].map((value) => 1 / value)]],
  ])(
    "by the %s submodel match a slow fluctuation, as do their contrasts",
    async (submodel, formOf) => {
      const fits = [q0, q1].map((fit, arm) => slowFluctuation(y, fit, ...formOf(arm)));
      const [low, high] = fits.map(mean);
      const [lows, highs] = fits.map((fit, arm) =>
        fit.map((item, i) => (inArm(arm)[i] * (y[i] - item)) / chances[arm][i] + item - mean(fit)),
      );
      const mixed = (a, b) => errorOf(lows.map((low, i) => b * highs[i] - a * low));
      const result = await tmle(data, { ...givenFits, submodel });
      const odds = high / (1 - high) / (low / (1 - low));
      const expected = {
        ATE: [high - low, mixed(1, 1)],
        "mean: 0": [low, errorOf(lows)],
        "risk ratio": [high / low, (high / low) * mixed(1 / low, 1 / high)],
        "odds ratio": [odds, odds * mixed(1 / (low * (1 - low)), 1 / (high * (1 - high)))],
      };
      for (const [term, both] of Object.entries(expected))
        expectClose([termOf(result, term).estimate, termOf(result, term).stdError], both, 1e-8);
      const { confLow, confHigh, estimate } = termOf(result, "risk ratio");
      expectClose(confLow * confHigh, estimate ** 2);
    },
  );

  test.each([
    ["canonical", "local"],
    ["weightedCanonical", "weighted"],
  ])("by the %s and the %s submodel agree at convergence", async (first, second) => {
    const [one, other] = await Promise.all(
      [first, second].map((submodel) =>
        tmle(data, { ...givenFits, ...tight, estimands: ["means"], submodel }),
      ),
    );
    expectSameEstimates(one, other, 1e-6);
  });
});

test.each(["canonical", "universal", "local", "weighted", "weightedCanonical"])(
  "the %s submodel solves every score, and never raises its loss",
  async (submodel) => {
    const result = await tmle(data, { ...givenFits, ...tight, submodel, tolerance: 1e-9 });
    for (const arm of [0, 1]) {
      const fit = result.rows[`targeted:${arm}`];
      expectClose(
        mean(inArm(arm).map((value, i) => (value * (y[i] - fit[i])) / chances[arm][i])),
        0,
        1e-8,
      );
    }
    expect(result.diagnostics.targeting).toHaveLength(3);
    for (const { converged, losses, parameter } of result.diagnostics.targeting) {
      expect(converged).toBe(true);
      // A weighted loss changes along with the propensity.
      if (submodel.startsWith("weighted") && parameter !== "the arm means") continue;
      for (const [k, loss] of losses.slice(1).entries())
        expect(loss).toBeLessThanOrEqual(losses[k] + 1e-12);
    }
  },
);

test("saturated fits are not moved, and give the stratified formulas", async () => {
  const { data: table, effects } = stratified();
  const result = await tmle(table, { ...saturated, estimands: ["ATE", "ATT", "ATC"] });
  const among = (arm) => mean(where(effects, (i) => table.d[i] === arm));
  expectClose(valuesOf(result), [mean(effects), among(1), among(0)], 1e-8);
  expect(result.diagnostics.targeting.map(({ iterations }) => iterations)).toEqual([0, 0, 0]);
});

test("the effect among the untreated is that among the treated with the arms swapped", async () => {
  const options = { ...roles, learner: "glm", folds: "fold", ...tight };
  const [usual, swapped] = await Promise.all([
    tmle(confounded(400), { ...options, estimands: ["ATC"] }),
    tmle(confounded(400), { ...options, estimands: ["ATT"], control: 1 }),
  ]);
  expectClose(valuesOf(usual), -valuesOf(swapped)[0], 1e-7);
  expectClose(usual.estimates[0].stdError, swapped.estimates[0].stdError, 1e-7);
});

test("3Y + 7 triples the effects and their errors", async () => {
  const table = confounded(400);
  const options = {
    ...roles,
    learner: "ols",
    learners: { treatment: "glm" },
    estimands: ["ATE", "ATT"],
  };
  const plain = await tmle(table, options);
  const moved = await tmle({ ...table, y: table.y.map((item) => 3 * item + 7) }, options);
  const tripled = plain.estimates.map((estimate) => ({
    estimate: 3 * estimate.estimate,
    stdError: 3 * estimate.stdError,
  }));
  expectSameEstimates(moved, { estimates: tripled }, 1e-8);
});

test("its augmented comparator is ate's estimate on the same fits", async () => {
  const [entry, peer] = [
    await tmle(data, givenFits),
    await ate(data, { ...givenFits, calibrate: false }),
  ];
  expectClose(comparatorOf(entry, "augmented weighting"), peer.estimates[0].estimate);
  expectClose(comparatorOf(entry, "plug-in"), mean(q1) - mean(q0));
});

test("modelled missing outcomes are weighted by their chance of being seen", async () => {
  const { data: table } = stratified();
  const holed = table.y.map((value, i) => (table.x[i] === "c" && i % 2 ? null : value));
  const meanAt = (item, arm) =>
    mean(where(holed, (i) => holed[i] !== null && table.x[i] === item && table.d[i] === arm));
  const effect = mean(table.x.map((name) => meanAt(name, 1) - meanAt(name, 0)));
  // The outcome's model is wrong here, so only the weights can get this right.
  const learners = { outcome: { type: "glm", columns: [] } };
  const result = await tmle({ ...table, y: holed }, { ...saturated, learners, missing: "model" });
  expect(result.n).toBe(900);
  expectClose(result.estimates[0].estimate, effect, 1e-6);
});

test("under poor overlap it warns with numbers, and stays in range", async () => {
  const { normal, coin } = random(3);
  const x = times(300, normal);
  const a = x.map((item) => coin(expit(4 * item)));
  const table = { x, d: a, y: x.map((item, i) => coin(expit(3 + item + a[i]))) };
  const result = await tmle(table, { ...saturated, folds: 5, trim: 1e-6 });
  expect(warningOf(result, "poor-overlap")).toMatch(/\d/);
  for (const { estimate, confLow, confHigh } of result.estimates.slice(1, 3)) {
    expect(confLow).toBeGreaterThanOrEqual(0);
    expect(estimate).toBeLessThanOrEqual(confHigh);
    expect(confHigh).toBeLessThanOrEqual(1);
  }
});

test("stopping early is a warning that gives the score", async () => {
  const result = await tmle(data, {
    ...givenFits,
    ...tight,
    submodel: "canonical",
    maxIterations: 1,
  });
  expect(warningOf(result, "not-converged")).toMatch(/1 round with a score [\d.e+]+ times/);
  expect(codes(await tmle(data, givenFits))).toEqual([]);
});

test("the bootstrap's error is near the influence function's, for any workers", async () => {
  const options = { ...roles, learner: "glm", folds: 1, estimands: ["ATE"] };
  const table = confounded(500);
  const drawn = await tmle(table, { ...options, draws: 200, workers: 1 });
  expect(await tmle(table, { ...options, draws: 200, workers: 2 })).toEqual(drawn);
  expectClose(
    drawn.estimates[0].stdError / (await tmle(table, options)).estimates[0].stdError,
    1,
    0.17,
  );
});

test("refuses what it cannot estimate", async () => {
  const table = confounded(200);
  await expectRefusal(tmle(table, { ...roles, bounds: [0, 1] }), "out-of-bounds", '"y"', "row");
  await expectRefusal(
    tmle(table, { ...roles, estimands: ["ratio"] }),
    "non-positive-mean",
    "0 or more",
  );
  await expectRefusal(
    tmle(table, { ...roles, estimands: ["oddsRatio"] }),
    "non-positive-mean",
    "from 0 to 1",
  );
  await expectRefusal(tmle({ ...table, d: table.fold }, roles), "too-many-arms");
  await expectRefusal(tmle({ ...table, y: table.y.map(() => 1) }, roles), "constant-column");
  await expectRefusal(
    tmle({ ...data, g: g.with(0, 0) }, { ...givenFits, trim: 0 }),
    "zero-propensity",
  );
});
