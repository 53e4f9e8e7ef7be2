import { expect, test } from "vitest";
import { ON_MAP, waves } from "../../bench/validation/spatial-designs.js";
import { jointIntervals, spatialDeconfounder, summary } from "../../src/index.js";
import { splitSites } from "../../src/methods/spatial/spatial-deconfounder/sites.js";
import { report } from "../../src/report/plot.js";
import {
  codes,
  expectClose,
  expectFinite,
  expectRefusal,
  mapColumns,
  sum,
  times,
  where,
  withNumerics,
} from "../helpers.js";

const SIDE = 20;
const data = waves(1, SIDE);
const options = { ...ON_MAP, epochs: 3 };
const around = (i) =>
  [-SIDE - 1, -SIDE, 1 - SIDE, -1, 1, SIDE - 1, SIDE, SIDE + 1].map(
    (step) => data.d[i + step] ?? 0,
  );
const exact = { ...data, y: data.x.map((x, i) => data.d[i] + sum(around(i)) / 16 + x) };
const figures = ({ estimates }) => estimates.map(({ estimate }) => estimate);

test("with no noise the effects are exact, and the outcome never reaches the substitute", async () => {
  const [plain, noisy] = await Promise.all(
    [exact, data].map((entry) => spatialDeconfounder(entry, options)),
  );
  expectClose(figures(plain), [1, 0.5, 1, 0.5], 1e-6);
  expect(plain.rows.substitute).toEqual(noisy.rows.substitute);
  expect(plain.diagnostics.deconfounder.sites).toBe(18 * 18);
  expectClose(
    figures(
      await spatialDeconfounder(exact, {
        ...options,
        learner: "ols",
        neighbours: [1, 1, 0, 0, 0, 0, 0, 0],
      }),
    ),
    [1, 0.125, 1, 0.125],
    1e-6,
  );
});

test("a hole takes its patches with it, and degrees serve as coordinates", async () => {
  const table = mapColumns(
    { ...exact, east: data.east.map((item) => -71.3 + 0.1 * item) },
    (item) => where(item, (i) => i !== 210),
  );
  const result = await spatialDeconfounder(table, options);
  expect(result.diagnostics.deconfounder.sites).toBe(18 * 18 - 9);
  expectClose(figures(result), [1, 0.5, 1, 0.5], 1e-6);
  expect(result.diagnostics.maps.map(({ values }) => values[210])).toEqual([null, null]);
});

test("no training patch overlaps a validation patch", () =>
  withNumerics((numerics) => {
    const [x, y] = [(i) => i % 46, (i) => Math.floor(i / 46)].map((action) =>
      Float64Array.from(times(46 * 46, action)),
    );
    const grid = { x: { count: 46 }, y: { count: 46 } };
    const { training, validation } = splitSites(
      { x, y, grid },
      { options: { radius: 1, seed: 0 }, runner: { numerics } },
    );
    const gaps = validation.map((value) =>
      Math.min(
        ...training.map((other) =>
          Math.max(Math.abs(x[value] - x[other]), Math.abs(y[value] - y[other])),
        ),
      ),
    );
    expect(Math.min(...gaps)).toBe(3);
    expectClose(training.length / x.length, 0.39, 0.07);
  }));

test.each([
  { outcomeModel: "spatialPlus", knots: 3, draws: 5 },
  { outcomeModel: "unet", channels: 4 },
  { outcomeModel: "unet", channels: 2, radius: 2, latent: 2, epochs: 1 },
  { outcomeModel: "unet", channels: 2, epochs: 1, afterSpline: false },
  { radius: 0 },
  { covariates: [] },
])("%o reports the fits with and without the substitute", async (settings) => {
  const result = await spatialDeconfounder(data, { ...options, ...settings });
  expectFinite(result);
  expect(result.estimates.filter(({ term }) => term.endsWith("no substitute"))).toHaveLength(
    settings.radius === 0 ? 1 : 2,
  );
  expect(report(result) + summary(result)).not.toMatch(/undefined|NaN|no limit/);
  expect(codes(result).includes("no-interval")).toBe(settings.outcomeModel === "unet");
  expect(codes(result).includes("rough-model")).toBe(settings.afterSpline === false);
  if (settings.outcomeModel === "unet")
    await expectRefusal(() => jointIntervals(result), "bad-result");
});

test("a bad map is refused by name", async () => {
  const refuse = (table, settings, ...rest) =>
    expectRefusal(spatialDeconfounder({ ...data, ...table }, { ...options, ...settings }), ...rest);
  await refuse({ east: data.east.with(1, 0) }, {}, "duplicate-cell", "row 2");
  await refuse({ east: data.east.with(1, 0.5) }, {}, "irregular-grid", "0.5");
  await refuse({ east: data.hidden, north: data.y }, {}, "irregular-grid");
  await refuse(
    { east: data.east.map((_, i) => i), north: data.east.map(() => 0) },
    {},
    "too-few-rows",
  );
  await refuse({}, { afterSpline: true }, "unused-option", "afterSpline");
  await refuse({}, { radius: 0, neighbours: [] }, "bad-option", "spillover");
  await refuse({}, { radius: 0, covariates: [] }, "no-variation", "radius");
  await refuse({}, { learningRate: 1e200 }, "not-finite-loss");
  await refuse({ x: data.d }, {}, "no-variation");
});

test("a field that the spline cannot follow is a warning", async () => {
  const coarse = await spatialDeconfounder(waves(1, 40), { ...options, knots: 2 });
  const fine = await spatialDeconfounder(waves(1, 40), options);
  expect([coarse, fine].map((entry) => codes(entry).includes("field-left"))).toEqual([true, false]);
  // With no spline, the field's variance of 1 stands beside a noise of 0.25, less what the treatments take.
  const none = await spatialDeconfounder(waves(1, 40), { ...options, knots: 0 });
  expect(none.diagnostics.deconfounder.residualCorrelation).toBeGreaterThan(0.3);
  expect(none.diagnostics.deconfounder.residualCorrelation).toBeLessThan(0.8);
});

test("the default spline grows with the map, where ten knots a side would miss the field", {
  tags: "slow",
}, async () => {
  const wide = waves(2, 100);
  const error = async (settings) => {
    const { estimates } = await spatialDeconfounder(wide, { ...options, epochs: 1, ...settings });
    return Math.abs(estimates[3].estimate - 0.5);
  };
  // The bound of the simulation on small maps.
  expect(await error({})).toBeLessThan(0.15);
  expect(await error({ knots: 10 })).toBeGreaterThan(0.15);
});
