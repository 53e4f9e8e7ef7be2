import { expect, test } from "vitest";
import { hazardsDifference, precomputed } from "../../src/index.js";
import {
  codes,
  dot,
  expectClose,
  expectRefusal,
  expectSameEstimates,
  mapColumns,
  mean,
  random,
  slowSolve,
  sum,
  times,
} from "../helpers.js";
import { cohort, fromR, onCohort } from "./follow-up.js";

const run = (options, table = cohort) =>
  hazardsDifference(table, { ...onCohort, folds: 1, ...options });
const comparator = ({ diagnostics }, name) =>
  diagnostics.comparators.find(({ estimator }) => estimator === name).estimate;
const supplied = { covariates: [], hazard: "f", learner: precomputed("chance") };

/** H and h of Lin and Ying, by integrating over each risk set. */
function slowMoments(columns, exits, events) {
  const grid = [...new Set(exits)].sort((a, b) => a - b);
  const [H, h] = [columns.map(() => columns.map(() => 0)), columns.map(() => 0)];
  for (const [l, time] of grid.entries()) {
    const risks = [...exits.keys()].filter((i) => exits[i] >= time);
    const gaps = columns
      .map((column) => risks.map((i) => column[i]))
      .map((item) => item.map((value, _, all) => value - mean(all)));
    for (const [j, gap] of gaps.entries()) {
      h[j] +=
        dot(
          gap,
          risks.map((i) => (exits[i] === time) * events[i]),
        ) / exits.length;
      for (const [k, other] of gaps.entries())
        H[j][k] += ((time - (grid[l - 1] ?? 0)) * dot(gap, other)) / exits.length;
    }
  }
  return { H, h };
}

test("with no penalty the hazard's fit is timereg's", async () => {
  const result = await run({ time: "distinct", event: "ended", lambda: 0 });
  const slopes = result.diagnostics.hazards.selected.map(({ estimate }) => estimate);
  expectClose([comparator(result, "naive lasso"), ...slopes], fromR.additive, 1e-6, 0);
  expectClose(comparator(result, "crude"), fromR.crude, 1e-9, 0);
});

test("tied times share a risk set", async () => {
  const { H, h } = slowMoments([cohort.treat, cohort.age, cohort.educ], cohort.tied, cohort.event);
  expectClose(comparator(await run({ lambda: 0 }), "naive lasso"), slowSolve(H, h)[0], 1e-6, 0);
});

test("with more columns than rows, the lasso meets its optimality conditions", async () => {
  const { normal, uniform, coin } = random(2);
  const z = times(70, () => times(50, normal));
  const table = {
    ...z,
    d: times(50, () => coin(0.5)),
    time: z[0].map((item) => Math.ceil(10 * uniform() * Math.exp(item / 2)) / 40),
    event: times(50, () => coin(0.8)),
  };
  table.time = table.time.map((item) => Math.min(item, 0.5) * 2);
  const lambda = 0.25;
  const { diagnostics } = await hazardsDifference(table, {
    time: "time",
    event: "event",
    treatment: "d",
    covariates: times(70, String),
    folds: 1,
    lambda,
    horizon: 1,
  });
  const { selected } = diagnostics.hazards;
  const columns = [table.d, ...z];
  const { H, h } = slowMoments(columns, table.time, table.event);
  const beta = [
    0,
    ...times(70, (j) => selected.find(({ term }) => term === String(j))?.estimate ?? 0),
  ];
  const spreads = columns.map((column) =>
    Math.sqrt(mean(column.map((value) => (value - mean(column)) ** 2))),
  );
  // The treatment's own coefficient is not reported, and is the soft threshold given the others.
  const pull = h[0] - dot(H[0], beta);
  beta[0] = (Math.sign(pull) * Math.max(Math.abs(pull) - (lambda * spreads[0]) / 2, 0)) / H[0][0];
  expect(selected.length).toBeGreaterThan(3);
  for (const [j, item] of beta.entries()) {
    const slope = (2 * (h[j] - dot(H[j], beta))) / (lambda * spreads[j]);
    if (item === 0) expect(Math.abs(slope)).toBeLessThanOrEqual(1 + 1e-6);
    else expectClose(slope, Math.sign(item), 1e-6);
  }
});

test("gives what four rows give by hand", async () => {
  const table = {
    treat: [1, 1, 0, 0],
    tied: [1, 3, 2, 3],
    f: [0, 0, 0, 0],
    chance: [0.5, 0.5, 0.5, 0.5],
  };
  const estimate = async (event) =>
    (await run(supplied, { ...table, event })).estimates[0].estimate;
  // The treated hazard jumps by ½ at 1, where the controls weigh 1, and theirs by ½ at 2, and by 1 at 3 where they weigh ½.
  expectClose(await estimate([1, 0, 1, 0]), 0);
  expectClose(await estimate([1, 0, 0, 1]), (0.5 - 0.5) / 2.5);
  expectClose(await estimate([1, 1, 1, 0]), (0.5 - 0.5 + 0.5) / 2.5);
});

const given = {
  ...cohort,
  f: cohort.educ.map((entry) => entry / 200),
  chance: cohort.age.map((entry) => 8 / entry),
};

/** U(θ) of the paper, with its integrals by the midpoint rule. `baseline` gives the jump at a time, and the slope before it. */
function slowScore(theta, baseline, uncensored = () => 1) {
  const { treat, tied, event, f, chance } = given;
  const pieces = times(15, (k) => baseline(k + 1));
  const terms = treat.map((d, i) => {
    const growth = (t) => Math.exp(theta * d * t);
    const values = pieces.slice(0, Math.min(tied[i], 15)).map(({ jump, slope }, k) => {
      const area = mean(times(100, (m) => growth(k + (m + 0.5) / 100)));
      return (
        (growth(k + 1) * ((tied[i] === k + 1) * event[i] - jump) -
          (theta * d + f[i] + slope) * area) /
        uncensored(k + 1, i)
      );
    });
    return (d - chance[i]) * sum(values);
  });
  return sum(terms);
}

function breslow(weights, rates) {
  return (time) => {
    const item = weights.map((weight, i) => weight * (given.tied[i] >= time));
    return {
      jump:
        dot(
          item,
          given.event.map((event, i) => event * (given.tied[i] === time)),
        ) / sum(item),
      slope: -dot(item, rates) / sum(item),
    };
  };
}

test("the score's estimate is a root of the paper's score, also with a model of censoring", async () => {
  for (const uncensored of [
    undefined,
    (time, row) => Math.exp((-time * (1 + given.treat[row])) / 40),
  ]) {
    const [{ estimate }] = (
      await run({ ...supplied, horizon: 15, estimator: "score", uncensored }, given)
    ).estimates;
    const rates = given.f.map((value, i) => value + estimate * given.treat[i]);
    expectClose(
      slowScore(
        estimate,
        breslow(
          times(614, () => 1),
          rates,
        ),
        uncensored,
      ),
      0,
      1e-6,
    );
  }
});

test("the closed form is that score's root under the treated arm's weighted baseline, and has the paper's error", async () => {
  const { treat, tied, event, f, chance } = given;
  const [{ estimate, stdError }] = (await run({ ...supplied, horizon: 15 }, given)).estimates;
  const weights = treat.map((d, i) => d * (1 - chance[i]));
  expectClose(
    slowScore(
      estimate,
      breslow(
        weights,
        f.map((value) => value + estimate),
      ),
    ),
    0,
    1e-6,
  );
  const squares = treat.map(
    (d, i) =>
      (tied[i] <= 15) * event[i] * (d - chance[i]) ** 2 * Math.exp(2 * estimate * d * tied[i]),
  );
  expectClose(
    stdError,
    Math.sqrt(sum(squares)) / sum(treat.map((d, i) => (1 - d) * chance[i] * Math.min(tied[i], 15))),
    1e-12,
  );
});

test.each(["closedForm", "pooled", "score"])(
  "%s ignores a constant in the hazard, and follows the times' units",
  async (estimator) => {
    const options = { ...supplied, estimator, folds: "fold" };
    const result = await run(options, given);
    expectSameEstimates(
      await run(options, { ...given, f: given.f.map((value) => value + 3) }),
      result,
      1e-9,
    );
    const slower = mapColumns(given, (item, name) =>
      item.map((value) => value * ({ tied: 7, f: 1 / 7 }[name] ?? 1)),
    );
    const [{ estimate, stdError }] = (await run(options, slower)).estimates;
    expectClose(
      [7 * estimate, 7 * stdError],
      [result.estimates[0].estimate, result.estimates[0].stdError],
      1e-9,
    );
  },
);

test("a fold's hazards come from a lasso on the other rows", async () => {
  const { rows } = await run({ lambda: 0, folds: "fold" });
  const outside = mapColumns(cohort, (item) => item.filter((_, i) => cohort.fold[i] !== 0));
  const { H, h } = slowMoments(
    [outside.treat, outside.age, outside.educ],
    outside.tied,
    outside.event,
  );
  const [, byAge, byEducation] = slowSolve(H, h);
  expectClose(rows.hazard[0], byAge * cohort.age[0] + byEducation * cohort.educ[0], 1e-6, 0);
  expect(codes(await run({ folds: 20 }))).toContain("small-arm");
});

test("refuses what it cannot honour", async () => {
  await expectRefusal(run({ folds: 2 }), "bad-folds", "at least 3");
  await expectRefusal(run({ uncensored: () => 1 }), "unused-option", '"score"');
  await expectRefusal(
    run({ estimator: "score", uncensored: () => 0 }),
    "not-probabilities",
    "gave 0",
  );
});

test.each(["closedForm", "score"])(
  "under %s, a weight of two is a row twice in one cluster",
  async (estimator) => {
    const rows = cohort[onCohort.time].length;
    const table = { ...cohort, id: times(rows, (i) => i), twice: times(rows, (i) => 1 + (i % 2)) };
    const doubled = mapColumns(table, (values) =>
      [...values].flatMap((value, i) => times(table.twice[i], () => value)),
    );
    const options = { estimator, lambda: 0.002, learner: "glm", cluster: "id" };
    const weighted = await run({ ...options, weights: "twice" }, table);
    expectSameEstimates(weighted, await run(options, doubled), 1e-6);
    expect(weighted.estimates[0].estimate).not.toBe(
      (await run(options, table)).estimates[0].estimate,
    );
  },
);
