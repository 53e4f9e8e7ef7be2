import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ate, evaluate, kernelDebiasedPlugin, load, precomputed, save } from "../../src/index.js";
import {
  codes,
  dot,
  expectClose,
  expectRefusal,
  expit,
  mean,
  random,
  sum,
  times,
  where,
} from "../helpers.js";

const { uniform, coin } = random(1);
const x = times(240, uniform);
const [a, cell] = [x.map((item) => coin(0.3 + 0.4 * item)), x.map((item) => Math.floor(3 * item))];
const l = x.map((item, i) => coin(expit(a[i] - item)));
const b = l.map((value) => coin(0.3 + 0.4 * value));
const data = {
  x,
  a,
  cell,
  l,
  b,
  y: x.map((item, i) => coin(0.2 + 0.3 * item + 0.2 * a[i] + 0.1 * b[i])),
  chance: x.map((item) => 0.3 + 0.4 * item),
};
const periods = { treatment: ["a", "b"], intermediate: ["l"] };
const run = (options, table = data) =>
  kernelDebiasedPlugin(table, {
    outcome: "y",
    treatment: "a",
    covariates: ["x"],
    learner: "glm",
    folds: 1,
    ...options,
  });

/** A node's chances under a history. Only a target can see them, and this one has no interval. */
async function chancesOf(result, node, history) {
  let chances;
  await evaluate(result, (law) => {
    chances = [...law.chances(node, history)];
    return law.mean(1);
  }).catch(({ code }) => expect(code).toBe("no-interval"));
  return chances;
}

const few = Object.fromEntries(
  Object.entries(data).map(([name, entry]) => [name, entry.slice(0, 40)]),
);
const oneRound = { standardize: false, bandwidth: 0.5, maxIterations: 1, lambda: 10 };
const alike = (i, j) => Math.exp(-(((x[i] - x[j]) / 0.5) ** 2));
/** The α for which 2λα is `pull` of the fit, by iteration, which a large λ makes converge. */
const fixedPoint = (kernel, pull) =>
  times(200, () => 0).reduce(
    (alpha) => kernel.map((row, i) => (alpha[i] + pull(i, dot(row, alpha)) / 20) / 2),
    kernel.map(() => 0),
  );

test("a conditional update solves 2λα = r / (1 + rδ), and moves the unobserved cells too", async () => {
  const [start, moved] = await Promise.all([run({ lambda: 1e15 }, few), run(oneRound, few)]);
  const initial = await Promise.all([0, 1].map((value) => chancesOf(start, "y", { a: value })));
  const kernelAt = (i, arm) =>
    times(40, (j) => 2 * (1 - Math.exp(-1)) * alike(i, j) * Math.exp(-Math.abs(arm - a[j])));
  const residuals = few.y.map((y, i) => y - initial[a[i]][i]);
  const alpha = fixedPoint(
    times(40, (i) => kernelAt(i, a[i])),
    (i, delta) => residuals[i] / (1 + residuals[i] * delta),
  );
  for (const arm of [0, 1]) {
    const changes = initial[arm].map((q, i) => q * (1 - q) * dot(kernelAt(i, arm), alpha));
    expect(Math.max(...changes.map(Math.abs))).toBeGreaterThan(1e-3);
    // The barrier, of weight 1e-4, accounts for the tolerance.
    expectClose(
      await chancesOf(moved, "y", { a: arm }),
      initial[arm].map((q, i) => q + changes[i]),
      5e-5,
    );
  }
});

test("a joint update uses the kernel centred under the fitted law, and projects it on each node", async () => {
  const options = { ...oneRound, intermediate: ["l"], mode: "joint" };
  const [start, moved] = await Promise.all([
    run({ ...options, lambda: 1e15 }, few),
    run(options, few),
  ]);
  const patterns = times(8, (s) => [s & 1, (s >> 1) & 1, s >> 2]);
  const [g, q] = [
    await chancesOf(start, "a"),
    await Promise.all([0, 1].map((value) => chancesOf(start, "l", { a: value }))),
  ];
  const r = await Promise.all(
    patterns.slice(0, 4).map(([a, l]) => chancesOf(start, "y", { a, l })),
  );
  const of = (value, chance) => (value ? chance : 1 - chance);
  const grid = times(40, (i) =>
    patterns.map((s) => ({
      i,
      s,
      mass: (of(s[0], g[i]) * of(s[1], q[s[0]][i]) * of(s[2], r[s[0] + 2 * s[1]][i])) / 40,
    })),
  ).flat();
  const kernel = (o, p) =>
    alike(o.i, p.i) * Math.exp(-sum(o.s.map((item, t) => Math.abs(item - p.s[t]))));
  for (const o of grid) o.mean = sum(grid.map((p) => p.mass * kernel(o, p)));
  const total = sum(grid.map((o) => o.mass * o.mean));
  const observed = times(40, (i) => grid[8 * i + a[i] + 2 * l[i] + 4 * few.y[i]]);
  const centred = (o) => observed.map((p) => kernel(o, p) - (o.mean * p.mean) / total);
  const alpha = fixedPoint(observed.map(centred), (_, h) => 1 / (1 + h));
  const given = (i, prefix) => {
    const cells = grid.filter((o) => o.i === i && prefix.every((item, t) => o.s[t] === item));
    return (
      sum(cells.map((o) => o.mass * dot(centred(o), alpha))) / sum(cells.map(({ mass }) => mass))
    );
  };
  expectClose(
    await chancesOf(moved, "l", { a: 1 }),
    q[1].map((item, i) => item * (1 + given(i, [1, 1]) - given(i, [1]))),
    5e-5,
  );
  expectClose(
    await chancesOf(moved, "y", { a: 0, l: 1 }),
    r[2].map((item, i) => item * (1 + given(i, [0, 1, 1]) - given(i, [0, 1]))),
    5e-5,
  );
  expect(await chancesOf(moved, "a")).toEqual(g);
});

test("with a few-valued covariate the fit goes to the cells' means, and the likelihood never falls", async () => {
  const result = await run({
    covariates: ["cell"],
    lambda: 0.1,
    tolerance: 1e-9,
    maxIterations: 500,
  });
  const meanIn = (item, arm) => mean(where(data.y, (i) => cell[i] === item && a[i] === arm));
  expectClose(
    result.estimates[0].estimate,
    mean(cell.map((value) => meanIn(value, 1) - meanIn(value, 0))),
    1e-4,
  );
  const likelihoods = result.diagnostics.kernel.rounds
    .slice(1)
    .map(({ logLikelihood }) => logLikelihood);
  for (const [k, likelihood] of likelihoods.slice(1).entries())
    expect(likelihood).toBeGreaterThan(likelihoods[k] - 1e-6);
});

test("an endless penalty returns the initial plug-in, with the error of augmented weighting", async () => {
  const options = {
    outcome: "y",
    treatment: "a",
    covariates: ["x"],
    folds: 4,
    learners: { treatment: precomputed("chance") },
  };
  const { estimates, diagnostics, rows } = await run({ ...options, lambda: 1e15 });
  const [{ initial, meanInfluenceBefore }] = diagnostics.kernel.targets;
  expectClose(estimates[0].estimate, initial, 1e-12);
  const given = { ...data, low: rows["outcome:0"], high: rows["outcome:1"] };
  const [usual] = (
    await ate(given, {
      ...options,
      calibrate: false,
      learners: { ...options.learners, outcome: precomputed({ 0: "low", 1: "high" }) },
    })
  ).estimates;
  expectClose(
    [initial + meanInfluenceBefore, estimates[0].stdError],
    [usual.estimate, usual.stdError],
    1e-8,
  );
});

test("over two periods the mean is the g-formula, with the influence function of Bang and Robins", async () => {
  const result = await run({ ...periods, regime: [1, 0] });
  const [first, middle] = [await chancesOf(result, "a"), await chancesOf(result, "l", { a: 1 })];
  const second = await Promise.all([0, 1].map((l) => chancesOf(result, "b", { a: 1, l })));
  const last = await Promise.all([0, 1].map((l) => chancesOf(result, "y", { a: 1, l, b: 0 })));
  const expected = middle.map((item, i) => item * last[1][i] + (1 - item) * last[0][i]);
  const scores = expected.map(
    (item, i) =>
      item +
      (a[i] / first[i]) *
        (last[l[i]][i] - item + ((1 - b[i]) / (1 - second[l[i]][i])) * (data.y[i] - last[l[i]][i])),
  );
  const { estimate, stdError } = result.estimates.find(({ term }) => term === "mean: 1, 0");
  expectClose(
    [estimate, stdError],
    [mean(expected), Math.sqrt(sum(scores.map((score) => (score - mean(scores)) ** 2))) / 240],
    1e-8,
  );
});

test("one fit, saved or not, serves any further target: ratios, rules and subgroups", async () => {
  const result = load(save(await run(periods)));
  const [effect, ratio, , low, high] = result.estimates;
  expect(
    await evaluate(result, (law) => law.mean([1, 1]) / law.mean(() => false), {
      term: "risk ratio",
      scale: "log",
    }),
  ).toEqual(ratio);
  const between = result.diagnostics.covariance[3][4] / (low.estimate * high.estimate);
  const logVariance =
    (high.stdError / high.estimate) ** 2 + (low.stdError / low.estimate) ** 2 - 2 * between;
  expectClose(ratio.stdError / ratio.estimate, Math.sqrt(logVariance), 1e-6);
  const halves = await Promise.all(
    [0, 1].map((value) =>
      evaluate(
        result,
        (law) => law.mean(1, (row) => row % 2 === value) - law.mean(0, (row) => row % 2 === value),
      ),
    ),
  );
  expectClose(mean(halves.map(({ estimate }) => estimate)), effect.estimate);
  expect(halves[0].stdError).toBeGreaterThan(1.2 * effect.stdError);
  const [middle, whenUp, whenDown] = await Promise.all(
    [
      ["l", { a: 1 }],
      ["y", { a: 1, l: 1, b: 1 }],
      ["y", { a: 1, l: 0, b: 0 }],
    ].map((entry) => chancesOf(result, ...entry)),
  );
  const rule = await evaluate(result, (law) =>
    law.mean((history, _, name) => name === "a" || history.l),
  );
  expectClose(
    rule.estimate,
    mean(middle.map((item, i) => item * whenUp[i] + (1 - item) * whenDown[i])),
  );
});

test("a target that is not of means alone takes its interval from the bootstrap, and is refused without one", async () => {
  const target = (law) => dot(law.weights(), law.chances("y", { a: 1 }));
  const plain = await run();
  await expectRefusal(evaluate(plain, target), "no-interval", "draws");
  const result = await run({ draws: 100 });
  const estimate = await evaluate(result, target);
  expectClose(
    [estimate.estimate, estimate.stdError],
    [result.estimates[4].estimate, result.estimates[4].stdError],
  );
  expectClose(estimate.stdError / plain.estimates[4].stdError, 1, 0.25);
  await expectRefusal(
    evaluate(result, () => Number.NaN),
    "bad-target",
  );
  await expectRefusal(
    evaluate(result, (law) => law.mean([1, 1])),
    "bad-regime",
  );
  await expectRefusal(
    evaluate(result, (law) => law.chances("y")[0]),
    "bad-regime",
    '"a"',
  );
  await expectRefusal(evaluate({ ...result, law: undefined }, target), "bad-result");
});

test("weights act as repeated rows", async () => {
  const w = times(240, (i) => 1 + (i % 2));
  const twice = Object.fromEntries(
    Object.entries({ ...data, id: times(240, String) }).map(([name, entry]) => [
      name,
      entry.flatMap((value, i) => times(w[i], () => value)),
    ]),
  );
  // The weights are scaled to a mean of 1, and λ is on the scale of their sum.
  const [weighted, repeated] = await Promise.all([
    run({ weights: "w", lambda: 1 }, { ...data, w }),
    run({ cluster: "id", lambda: 1.5 }, twice),
  ]);
  for (const key of ["estimate", "stdError"])
    expectClose(weighted.estimates[0][key], repeated.estimates[0][key], 1e-5);
});

test("chances stay within their bounds, and a fit that is cut short or overfits says so", async () => {
  const result = await run({ lambda: 1e-3, bandwidth: 0.05, bound: 0.004, maxIterations: 8 }, few);
  expect(codes(result)).toEqual(expect.arrayContaining(["not-converged", "overfitted"]));
  const chances = await chancesOf(result, "y", { a: 1 });
  expect(Math.min(...chances)).toBeGreaterThanOrEqual(0.004);
  expect(Math.max(...chances)).toBeLessThanOrEqual(0.996);
  expect(
    codes(await run({ ...periods }, { ...data, b: l.map((value, i) => (i ? value : 1 - value)) })),
  ).toContain("poor-overlap");
});

test.each([
  [{ outcome: "chance" }, "not-binary"],
  [{ lambda: 0 }, "bad-option"],
  [{ bound: 0.25 }, "bad-option"],
  [{ regime: 0 }, "bad-regime"],
  [{ ...periods, regime: [1, 1, 1] }, "bad-regime"],
  [{ ...periods, after: 3 }, "bad-option"],
  [{ ...periods, draws: 1e5 }, "too-large"],
])("refuses %j", (options, code) => expectRefusal(run(options), code));

test("a law saved in format 1 still gives its targets", async () => {
  const { file, half } = JSON.parse(readFileSync("test/fixtures/saved-v1-law.json", "utf8"));
  expect(await evaluate(load(Buffer.from(file, "base64")), (law) => law.mean(0.5))).toEqual(half);
});
