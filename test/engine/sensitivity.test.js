import { expect, test } from "vitest";
import { ate, did, late, matching, partiallyLinearIv, sensitivity } from "../../src/index.js";
import { report } from "../../src/report/plot.js";
import { simulate } from "../../src/simulate/index.js";
import { dot, expectClose, expectRefusal, mean, nothing, random, times } from "../helpers.js";

const { normal, coin } = random(5);
const u = times(4000, normal);
const z = u.map((value) => Number(0.3 * value + normal() > 0));
const d = z.map((offer, i) => Number(1.5 * offer + 0.3 * u[i] + normal() > 0.75));
const y = d.map((taken, i) => taken + 0.5 * u[i] + normal());
const roles = { outcome: "y", treatment: "d", covariates: [] };
const linear = { ...roles, instrument: "z", learner: nothing, intercept: true };
const scenario = { outcomeR2: 0.1, rieszR2: 0.2 };
const strength = Math.sqrt((0.1 * 0.2) / 0.8);

const centred = (values) => {
  const centre = mean(values);
  return values.map((value) => value - centre);
};
function less(values, column) {
  const slope = dot(values, column) / dot(column, column);
  return values.map((value, i) => value - slope * column[i]);
}
const squaredCorrelation = (a, b) => dot(a, b) ** 2 / dot(a, a) / dot(b, b);

test("at a confounder's true strength, an instrument's bound is the estimate that adjusts for it", async () => {
  const [U, Z, D, Y] = [u, z, d, y].map(centred);
  const adjusted = dot(less(Z, U), Y) / dot(less(Z, U), D);
  const untreated = Y.map((value, i) => value - adjusted * D[i]);
  const result = await partiallyLinearIv({ y, d, z }, linear);
  const { lower } = sensitivity(result, {
    outcomeR2: squaredCorrelation(less(untreated, Z), less(U, Z)),
    rieszR2: squaredCorrelation(Z, U),
  });
  expectClose(lower, adjusted, 1e-8);
  const { robustnessValue: both } = sensitivity(result);
  expectClose(sensitivity(result, { outcomeR2: both, rieszR2: both }).lower, 0, 1e-8);
});

test("late has the same bounds, and none once the first stage could be confounding alone", async () => {
  const result = await late(
    { y, d, z },
    { ...roles, instrument: "z", learner: "glm", calibrate: false },
  );
  const [found, wanted] = [result, await partiallyLinearIv({ y, d, z }, linear)].map((each) => {
    const { lower, upper, confLow, confHigh } = sensitivity(each, scenario);
    return [lower, upper, confLow, confHigh];
  });
  expectClose(found, wanted, 0.01);
  const strong = { outcomeR2: 0.9, rieszR2: 0.9 };
  expect(sensitivity(result, strong)).toMatchObject({ lower: -Infinity, confHigh: Infinity });
  expect(report(result)).toContain("how strongly they predict the instrument");
  expect(report(result, { sensitivity: strong })).toContain("without bounds");
  const two = await partiallyLinearIv({ y, d, z, u }, { ...linear, instrument: ["z", "u"] });
  await expectRefusal(() => sensitivity(two), "no-sensitivity", "one instrument");
});

test("a refusal names the method, says why, and says what to use instead", async () => {
  const refuses = (result, ...words) =>
    expectRefusal(() => sensitivity(result), "no-sensitivity", ...words);
  const panel = await simulate("did", { n: 500 });
  await refuses(await did(panel.data, panel.options), "did", "parallel trends", '"magnitudes"');
  const adjusted = { ...roles, covariates: ["u"] };
  await refuses(await matching({ y, d, u }, adjusted), "matching", "Riesz", "Rosenbaum", "eValue");
  const { rows: _, ...bare } = await ate({ y, d, u }, { ...adjusted, learner: "glm" });
  await refuses(bare, "needs a result's rows", "of ate has none", "save");
});

const armsOf = (outcome) =>
  [0, 1].map((arm) => outcome.filter((value, i) => d[i] === arm && value !== null));
const squaresOf = (arms) => arms.map(centred).reduce((total, gaps) => total + dot(gaps, gaps), 0);

test("at a ratio's bound θ, the bias of μ₁ − θμ₀ is just at its limit", async () => {
  const risk = d.map((taken) => coin(0.3 + 0.2 * taken));
  const result = await ate(
    { y: risk, d },
    { ...roles, learner: "glm", contrast: "ratio", calibrate: false },
  );
  const [control, treated] = armsOf(risk);
  const { lower, upper, robustnessValue: both } = sensitivity(result, scenario);
  for (const ratio of [lower, upper]) {
    const variance =
      squaresOf([control, treated]) * (1 / treated.length + ratio ** 2 / control.length);
    expectClose(
      Math.abs(mean(treated) - ratio * mean(control)),
      strength * Math.sqrt(variance),
      0.01,
      0,
    );
  }
  expectClose(sensitivity(result, { outcomeR2: both, rieszR2: both }).lower, 1, 1e-8);
  const { confLow, confHigh } = sensitivity(result, { outcomeR2: 0 });
  expectClose([confLow, confHigh], [result.estimates[0].confLow, result.estimates[0].confHigh]);
});

test("with missing outcomes, only the observed rows count in both variances", async () => {
  const seen = y.map((value) => (coin(0.6) ? value : null));
  const result = await ate(
    { y: seen, d },
    { ...roles, learner: "glm", missing: "model", calibrate: false },
  );
  const arms = armsOf(seen);
  const { lower, upper } = sensitivity(result, scenario);
  const variance = squaresOf(arms) * (1 / arms[0].length + 1 / arms[1].length);
  expectClose((upper - lower) / 2, strength * Math.sqrt(variance), 0.01, 0);
});
