import { expect, test } from "vitest";
import { jointIntervals, sparseOutcomeEffects, summary } from "../../src/index.js";
import { report } from "../../src/report/plot.js";
import {
  codes,
  expectClose,
  expectRefusal,
  mean,
  random,
  slowSolve,
  sum,
  times,
  where,
} from "../helpers.js";

const { normal, coin } = random(3);
const N = 240;
const [d, x] = [times(N, () => coin(0.3)), times(N, normal)];
const outcomes = times(12, (j) => `y${j}`);
const data = {
  d,
  x,
  pilot: times(N, (i) => i % 2),
  ...Object.fromEntries(
    outcomes.map((name, j) => [
      name,
      times(N, (i) => (j < 2 ? d[i] * (1 + x[i]) : 0) + x[i] + normal()),
    ]),
  ),
};
const run = (options, table = data) =>
  sparseOutcomeEffects(table, {
    outcomes,
    treatment: "d",
    covariates: [],
    pilot: "pilot",
    ...options,
  });
const inner = (a, b) => sum(a.map((value, i) => value * b[i]));
const centre = (values) => values.map((value) => value - mean(values));
const half = (name, pilot) => where(data[name], (i) => data.pilot[i] === pilot);
const arm = (name, pilot, a) => where(data[name], (i) => data.pilot[i] === pilot && d[i] === a);
const gap = (name, pilot) => mean(arm(name, pilot, 1)) - mean(arm(name, pilot, 0));
const regress = (terms, target) =>
  slowSolve(
    terms.map((a) => terms.map((b) => inner(a, b))),
    terms.map((term) => inner(term, target)),
  );
const [controls, treated] = [0, 1].map((a) => arm("d", 1, a).length);

test("the weighted residual sum of squares is a function of Hotelling's statistic", async () => {
  const { estimates, diagnostics } = await run({ size: 3 });
  const names = estimates.map(({ term }) => term);
  const covariance = names.map((j) =>
    names.map((k) =>
      sum(
        [controls, treated].map(
          (count, a) => ((N / 2) * inner(centre(arm(j, 1, a)), centre(arm(k, 1, a)))) / count ** 2,
        ),
      ),
    ),
  );
  const gaps = names.map((name) => gap(name, 1));
  const q = inner(gaps, slowSolve(covariance, gaps));
  const k = controls / treated + treated / controls - 1;
  expectClose(
    diagnostics.selection.resolutions[0].residualSquares,
    N / 2 / treated - ((controls / treated) ** 2 * q) / (1 + k * q),
  );
});

test("the largest difference enters first, at a penalty that is known", async () => {
  const [largest] = outcomes.toSorted((a, b) => Math.abs(gap(b, 1)) - Math.abs(gap(a, 1)));
  const [first] = (await run()).diagnostics.selection.selected;
  expect(first.outcome).toBe(largest);
  expectClose(first.lambda, (controls / treated) * Math.abs(gap(largest, 1)), 1e-8);
});

test("with a covariate, the elastic net meets its optimality conditions", async () => {
  const [lambda, alpha] = [0.2, 0.5];
  const { selected } = (await run({ covariates: ["x"], lambda, alpha })).diagnostics.selection;
  const beta = outcomes.map(
    (name) =>
      selected.find((selectedOutcome) => selectedOutcome.outcome === name)?.path.at(-1)
        .coefficient ?? 0,
  );
  const [response, z, columns] = [
    half("d", 1),
    centre(half("x", 1)),
    outcomes.map((name) => centre(half(name, 1))),
  ];
  const weigh = (values) =>
    values.map((value, i) => (value * (N / 2)) / (response[i] ? treated : controls) ** 2);
  const rest = response.map(
    (value, i) =>
      value -
      inner(
        beta,
        columns.map((column) => column[i]),
      ),
  );
  const residual = weigh(
    rest.map((value, i) => value - (z[i] * inner(weigh(z), rest)) / inner(weigh(z), z)),
  );
  expect(selected.length).toBeGreaterThan(1);
  for (const [j, value] of beta.entries()) {
    const pull = inner(columns[j], residual) - lambda * (1 - alpha) * value;
    if (value === 0) expect(Math.abs(pull)).toBeLessThanOrEqual(lambda * alpha);
    else expectClose(pull, Math.sign(value) * lambda * alpha, 1e-7);
  }
});

test("Lin's estimate is the coefficient of the interacted regression", async () => {
  const [{ term, estimate }] = (await run({ covariates: ["x"], adjustment: "lin" })).estimates;
  const [t, z] = [half("d", 0), centre(half("x", 0))];
  expectClose(
    estimate,
    regress([t, t.map(() => 1), z, z.map((item, i) => item * t[i])], half(term, 0))[0],
  );
});

test("one outcome's joint test is Welch's, as R gives it for Student's sleep data", async () => {
  const extra = [
    0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0, 2, 1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6,
    3.4,
  ];
  const table = {
    y: [...extra, ...extra],
    d: times(40, (i) => Number(i % 20 >= 10)),
    pilot: times(40, (i) => Number(i < 20)),
  };
  const { test: welch } = (await run({ outcomes: ["y"] }, table)).diagnostics.selection;
  expectClose(
    [Math.sqrt(welch.statistic), welch.denominatorDegrees, welch.pValue],
    [1.8608, 17.776, 0.07939],
    1e-4,
    0,
  );
});

test("copies of a row in one cluster add nothing", async () => {
  const twice = Object.fromEntries(
    Object.entries({ ...data, id: times(N, (i) => i) }).map(([name, item]) => [
      name,
      [...item, ...item],
    ]),
  );
  const [once, clustered] = [await run(), await run({ cluster: "id" }, twice)];
  expectClose(
    clustered.estimates.map((estimate) => estimate.stdError),
    once.estimates.map((estimate) => estimate.stdError),
  );
  expectClose(clustered.diagnostics.selection.pValue, once.diagnostics.selection.pValue, 1e-8, 0);
});

test("the resolution that holds the effect is chosen, by either selector", async () => {
  for (const selector of ["lasso", "marginal"]) {
    const { estimates } = await run({
      outcomes: outcomes.slice(6),
      resolutions: { fine: { outcomes: outcomes.slice(0, 6), covariates: ["x"] } },
      size: 2,
      selector,
    });
    expect(estimates.map(({ term }) => term).sort()).toEqual(["y0", "y1"]);
  }
});

test("several splits give p-values and no estimates, the same for any workers", async () => {
  const options = { pilot: undefined, covariates: ["x"], splits: 9, size: 2, bonferroni: true };
  const result = await run({ ...options, workers: 1 });
  const { overSplits, bonferroni } = result.diagnostics.selection;
  expect(await run({ ...options, workers: 2 })).toEqual(result);
  expect(result.estimates).toEqual([]);
  for (const entries of [overSplits, bonferroni])
    expect(
      entries
        .slice(0, 2)
        .map(({ outcome }) => outcome)
        .sort(),
    ).toEqual(["y0", "y1"]);
  expectClose(sum(overSplits.map(({ frequency }) => frequency)), 2);
  expect(report(result)).not.toMatch(/undefined|NaN/);
});

test("an empty selection has a p-value of 1, and says so", async () => {
  const result = await run({ lambda: 100 });
  expect(result.diagnostics.selection.pValue).toBe(1);
  expect(summary(result) + report(result)).toContain("Selected 0 outcomes");
  await expectRefusal(() => jointIntervals(result), "bad-result", "no estimates");
});

test("odd outcomes are warned of, and invalid designs refused", async () => {
  const odd = {
    ...data,
    y10: d.map(() => 0.1),
    y11: data.y11.map((item) => 10 * item),
    id: times(N, (i) => i >> 1),
  };
  expect(codes(await run({}, odd))).toEqual(["constant-outcomes", "unlike-scales"]);
  await expectRefusal(run({ cluster: "id" }, odd), "shared-units", "120 clusters");
  await expectRefusal(
    run({ selector: "marginal" }, { ...data, y2: data.y0 }),
    "no-variation",
    '"y2"',
  );
  await expectRefusal(run({ splits: 2 }), "unused-option", "pilot");
  await expectRefusal(
    run({}, { ...data, pilot: times(N, (i) => Number(i > 9)) }),
    "too-few-in-arm",
  );
});
