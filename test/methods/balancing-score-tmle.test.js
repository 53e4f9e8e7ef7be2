import { expect, test } from "vitest";
import { balancingScoreTmle } from "../../src/index.js";
import { expectClose, expectRefusal, mapColumns, mean, times, where } from "../helpers.js";
import { comparatorOf, givenFits, roughFits, stratified } from "./targeted-helpers.js";

const data = roughFits();
const { y, d, g } = data;
const armMean = (arm, holds = () => true) => mean(where(y, (i) => d[i] === arm && holds(i)));
const unadjusted = { ...data, q0: y.map(() => armMean(0)), q1: y.map(() => armMean(1)) };
const adjustedOf = (result) => comparatorOf(result, "adjusted plug-in");

test("arm means with strata are classical stratification on the propensity", async () => {
  const sorted = g.toSorted((a, b) => a - b);
  const fifth = g.map((value) => Math.floor(sorted.indexOf(value) / 120));
  const gaps = times(
    5,
    (k) => armMean(1, (i) => fifth[i] === k) - armMean(0, (i) => fifth[i] === k),
  );
  const result = await balancingScoreTmle(unadjusted, {
    ...givenFits,
    adjuster: "strata",
    pieces: 5,
  });
  expectClose(adjustedOf(result), mean(gaps), 1e-7);
});

test("arm means with neighbours are matching with replacement, which targeting leaves alone", async () => {
  const matchOf = (i) =>
    [...y.keys()]
      .filter((j) => d[j] !== d[i])
      .sort((j, k) => Math.abs(g[j] - g[i]) - Math.abs(g[k] - g[i]))[0];
  const result = await balancingScoreTmle(unadjusted, { ...givenFits, adjuster: "neighbour" });
  expectClose(
    result.estimates[0].estimate,
    mean(y.map((value, i) => (2 * d[i] - 1) * (value - y[matchOf(i)]))),
  );
  expect(result.diagnostics.targeting[0].iterations).toBe(0);
});

test("a discrete score with saturated strata needs no targeting", async () => {
  const { data: table, effects } = stratified();
  const score = table.x.map((name) => ({ a: 0.1, b: 0.5, c: 0.6 })[name]);
  const half = score.map(() => 0.5);
  const result = await balancingScoreTmle(
    { ...table, g: score, q0: half, q1: half },
    { ...givenFits, adjuster: "strata", pieces: 3 },
  );
  expectClose(
    [result.estimates[0].estimate, adjustedOf(result)],
    [mean(effects), mean(effects)],
    1e-7,
  );
});

test("the spline's adjustment sees only the score's order, and targeting then solves the scores", async () => {
  const result = await balancingScoreTmle(data, { ...givenFits, tolerance: 1e-10 });
  const bent = await balancingScoreTmle({ ...data, g: g.map((value) => value ** 3) }, givenFits);
  expectClose(adjustedOf(bent), adjustedOf(result));
  expectClose(
    mean(d.map((arm, i) => (y[i] - result.rows[`targeted:${arm}`][i]) / (g[i] - 1 + arm))),
    0,
    1e-8,
  );
});

test("a constant score leaves the difference in means", async () => {
  const result = await balancingScoreTmle({ ...unadjusted, g: g.map(() => 0.3) }, givenFits);
  expectClose(result.estimates[0].estimate, armMean(1) - armMean(0), 1e-7);
});

test("refuses more terms than rows, and a bootstrap of matches", async () => {
  const few = mapColumns(data, (values) => values.slice(0, 30));
  await expectRefusal(
    balancingScoreTmle(few, { ...givenFits, pieces: 20 }),
    "too-few-in-arm",
    "20 terms",
  );
  await expectRefusal(
    balancingScoreTmle(data, { ...givenFits, adjuster: "neighbour", draws: 50 }),
    "unused-option",
    "draws",
  );
});
