import { expect, test } from "vitest";
import { load, predictCure, save, splineCureModel } from "../../src/index.js";
import { HazardSplines } from "../../src/methods/survival/spline-cure-model/splines.js";
import { simulate } from "../../src/simulate/index.js";
import {
  codes,
  dot,
  expectClose,
  expectRefusal,
  expectSameEstimates,
  mapColumns,
  mean,
  slowSolve,
  sum,
  times,
} from "../helpers.js";
import { cohort, fromR, onCohort } from "./follow-up.js";

const { data: columns, options: roles } = await simulate("splineCureModel", { n: 300 });
const data = mapColumns(columns, (item) => [...item]);
const run = (options, table = data) =>
  splineCureModel(table, { ...roles, knotTimes: [0.7, 1.5], landmark: 0.5, ...options });
const fitted = await run();
const parametersOf = ({ estimates, diagnostics }) => [
  ...estimates
    .filter(({ term }) => term.startsWith("hazard ratio"))
    .map(({ estimate }) => Math.log(estimate)),
  ...diagnostics.cure.coefficients.map(({ estimate }) => estimate),
];

const splines = new HazardSplines([0.7, 1.5], 4, 3);
const integral = (from, to) =>
  splines.integrals(Float64Array.of(from), Float64Array.of(to)).map(([value]) => value);
const density = (time) => splines.densities(Float64Array.of(time)).map(([value]) => value);

function rowLikelihood([byArm, byZ, ...eta], i) {
  const { entry, time, event, by, d, z } = mapColumns(data, (item) => item[i]);
  const risk = Math.exp(byArm * d + byZ * z);
  const alive = (until) => Math.exp(-risk * dot(integral(entry, until), eta));
  if (!event) return Math.log(alive(time));
  return Math.log(
    by > time ? alive(time) - alive(by) : alive(time) * risk * dot(density(time), eta),
  );
}

const gradientOf = (value, point) =>
  point.map(
    (item, j) => (value(point.with(j, item + 1e-6)) - value(point.with(j, item - 1e-6))) / 2e-6,
  );

test("I-splines rise from 0 to 1, with the M-splines as slopes", () => {
  expect(integral(0, 0)).toEqual([0, 0, 0, 0, 0]);
  expectClose(integral(0, 4), [1, 1, 1, 1, 1]);
  for (const time of [0.1, 0.7, 1.2, 3.9])
    expectClose(
      integral(time - 1e-5, time + 1e-5).map((value) => value / 2e-5),
      density(time),
      1e-7,
    );
  // The first is 3(0.7 − t)² / 0.7³, and the last 3(t − 1.5)² / 2.5³.
  expectClose([density(0.2)[0], density(4)[4]], [(3 * 0.25) / 0.343, 3 / 2.5]);
});

test("with steps for splines it is R's Poisson regression on split person-time", async () => {
  const options = {
    ...onCohort,
    covariates: ["age"],
    entry: "entry",
    weights: "w",
    horizon: 61,
    order: 1,
    knotTimes: [3, 8],
  };
  const [byArm, byAge, ...eta] = parametersOf(await splineCureModel(cohort, options));
  expectClose(
    [byArm, byAge, ...eta.map((item, j) => Math.log(item / [3, 5, 53][j]))],
    fromR.poisson,
    1e-6,
  );
});

test("with no knots and no covariates the hazard is the events over the time at risk", async () => {
  const { diagnostics } = await splineCureModel(cohort, {
    time: "tied",
    event: "event",
    entry: "entry",
    covariates: [],
    horizon: 61,
    order: 1,
    knots: 0,
  });
  expectClose(
    diagnostics.cure.hazard[0].estimate,
    sum(cohort.event) / (sum(cohort.tied) - sum(cohort.entry)),
    1e-8,
    0,
  );
});

test("the fit maximises the likelihood, and its covariance and risks follow from numerical derivatives", () => {
  const point = parametersOf(fitted);
  const { logLikelihood, covariance, coefficients } = fitted.diagnostics.cure;
  expectClose(logLikelihood, sum(times(300, (i) => rowLikelihood(point, i))));
  const scores = times(300, (i) => gradientOf((item) => rowLikelihood(item, i), point));
  for (const j of point.keys()) {
    const total = sum(scores.map((score) => score[j]));
    expect(coefficients[j - 2]?.isAtFloor ? total : Math.abs(total)).toBeLessThan(1e-4);
  }
  const outer = point.map((_, j) =>
    point.map((__, k) => sum(scores.map((score) => score[j] * score[k]))),
  );
  expectClose(
    covariance.flat(),
    point.flatMap((_, j) =>
      slowSolve(
        outer,
        point.map((__, k) => Number(j === k)),
      ),
    ),
    1e-5,
  );

  const contrasts = ([byArm, byZ, ...eta]) =>
    data.z.map((z) =>
      [0, 1]
        .map((d) => Math.exp(-Math.exp(byArm * d + byZ * z) * dot(integral(0.5, 4), eta)))
        .reduce((a, b) => a - b),
    );
  const slopes = gradientOf((item) => mean(contrasts(item)), point);
  const influences = contrasts(point).map(
    (contrast, i, all) => (contrast - mean(all)) / 300 + dot(slopes, slowSolve(outer, scores[i])),
  );
  const { estimate, stdError } = fitted.estimates.find(({ term }) => term === "risk difference");
  expectClose([estimate, stdError], [mean(contrasts(point)), Math.hypot(...influences)], 1e-5, 0);
});

test("a very narrow window is an exact time", async () => {
  const by = data.by.map((item, i) =>
    data.event[i] && item === data.time[i] ? item + 1e-7 : item,
  );
  const narrow = await run({}, { ...data, by });
  const { counts, logLikelihood } = fitted.diagnostics.cure;
  expectSameEstimates(narrow, fitted, 1e-5);
  expectClose(
    narrow.diagnostics.cure.logLikelihood - counts.exact * Math.log(1e-7),
    logLikelihood,
    1e-6,
  );
  expect(codes(narrow)).toEqual(["no-exact-times"]);
});

test("shifting a covariate only rescales the baseline, and the times' units change nothing", async () => {
  const [byArm, byZ, ...eta] = parametersOf(fitted);
  const shifted = await run({}, { ...data, z: data.z.map((item) => item + 2) });
  expectSameEstimates(shifted, fitted, 1e-7);
  expectClose(
    parametersOf(shifted),
    [byArm, byZ, ...eta.map((item) => item * Math.exp(-2 * byZ))],
    1e-7,
  );
  const days = mapColumns(data, (item, name) =>
    ["entry", "time", "by"].includes(name) ? item.map((value) => 7 * value) : item,
  );
  expectClose(
    parametersOf(await run({ horizon: 28, knotTimes: [4.9, 10.5], landmark: 3.5 }, days)),
    parametersOf(fitted),
    1e-7,
  );
});

test("converges where a lone late event is all that two splines have", async () => {
  for (const last of [2.9, 3.3, 3.6, 3.9]) {
    const event = data.event.map((item, i) => Number(item && data.by[i] < 1.2));
    const table = {
      ...data,
      event: event.with(0, 1),
      time: data.time.with(0, last),
      by: data.by.with(0, last),
    };
    const { diagnostics, warnings } = await run({ knotTimes: [0.7, 1.5, 2, 2.5, 3, 3.5] }, table);
    expect(
      diagnostics.cure.coefficients.filter(({ isAtFloor }) => isAtFloor).length,
    ).toBeGreaterThan(2);
    expect(warnings).toEqual([]);
  }
});

test("refuses impossible times by row, and columns with no hazard ratio", async () => {
  const first = data.event.indexOf(1);
  await expectRefusal(
    run(
      {},
      {
        ...data,
        entry: data.entry.with(6, 3.99).with(7, 3.99),
        time: data.time.with(6, 3).with(7, 3),
      },
    ),
    "bad-time",
    "2 rows",
    "row 7",
    "comes after exit",
  );
  await expectRefusal(
    run({}, { ...data, by: data.by.with(first, data.time[first] - 0.001) }),
    "bad-time",
    "before it starts",
  );
  await expectRefusal(
    run({}, { ...data, by: data.by.with(first, 5) }),
    "bad-time",
    "after the horizon",
  );
  await expectRefusal(run({ horizon: undefined }), "missing-option", "horizon");
  await expectRefusal(
    run({ covariates: ["z", "twice"] }, { ...data, twice: data.z.map((item) => 2 * item + 1) }),
    "collinear-covariate",
    "twice",
  );
  const immune = data.event.map((item, i) => Number(!item && i % 5 === 0));
  await expectRefusal(
    run({ covariates: ["immune"] }, { ...data, immune }),
    "not-converged",
    "immune",
    "no events",
  );
  await expectRefusal(
    run({ knotTimes: 0.001, order: 1, landmark: 0 }),
    "not-identified",
    "Nobody is at risk",
  );
});

test("censoring after the horizon counts as cure", async () => {
  const time = data.time.map((item) => (item === 4 ? 9 : item));
  expect((await run({}, { ...data, time })).estimates).toEqual(fitted.estimates);
});

test("predictions for new rows follow from the parameters, by label, and from a saved result", async () => {
  const labelled = { ...data, d: data.d.map((arm) => (arm ? "drug" : "placebo")) };
  const result = load(save(await run({}, labelled)));
  const [byArm, byZ, ...eta] = parametersOf(result);
  const people = [
    { z: 1, d: "drug" },
    { z: -0.5, d: "Placebo" },
  ];
  expectClose(
    (await predictCure(result, people, { at: 2 })).estimate,
    [byArm + byZ, -0.5 * byZ].map((index) =>
      Math.exp(-Math.exp(index) * dot(integral(0.5, 2), eta)),
    ),
  );
  const { cured, curedLow, curedHigh } = result.rows;
  expect(await predictCure(result, labelled, { at: 9 })).toEqual({
    estimate: cured,
    confLow: curedLow,
    confHigh: curedHigh,
  });
  await expectRefusal(predictCure(result, people, { at: 0.2 }), "bad-option", "landmark");
  await expectRefusal(predictCure(result, [{ z: 0, d: "herbs" }]), "unknown-level", '"placebo"');
  await expectRefusal(
    predictCure({ ...result, cureModel: undefined }, people),
    "bad-result",
    "run it again",
  );
});
