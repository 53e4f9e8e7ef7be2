// What every method in the catalog must do.

import { describe, expect, test } from "vitest";
import { recordsOf, STUDIES } from "../../bench/validation/studies.js";
import { METHODS } from "../../src/catalog/methods.js";
import * as orthogon from "../../src/index.js";
import { plot, report } from "../../src/report/plot.js";
import { simulate } from "../../src/simulate/index.js";
import {
  expectClose,
  expectFinite,
  expectSameEstimates,
  mapColumns,
  offeredBy,
  quickHal,
  times,
} from "../helpers.js";

const { effects, forest, load, methodsText, save, summary } = orthogon;

/** The standard's 1.3, and as much again for the noise of one sample's error. */
const MOST_RATIO = 1.3 * 1.3;

/** The spread of the headline over the recorded runs of the method's own design, scaled to `n` rows. */
function recordedSpread(name, n) {
  const position = STUDIES[name].scenarios.findIndex(({ example }) => example);
  const { rows, settings } = STUDIES[name].scenarios[position].example;
  const { figures } = recordsOf(STUDIES[name])[position];
  const { spread } = Object.values(figures).find((figure) => figure.spread);
  return { spread: spread * Math.sqrt(rows / n), settings };
}

describe.each(METHODS)("$name", async ({ name, family, options: fields }) => {
  const method = orthogon[name];
  const { data, options: roles, truth } = await simulate(name, { n: 600 });
  const isConditional = family === "heterogeneous";
  const offered = offeredBy(fields);
  const quick = {
    ...roles,
    ...offered({
      learner: ["lasso", forest({ trees: 20 })],
      trees: 60,
      ...(!fields.edges && { effectLearner: forest({ honest: true, trees: 60 }) }),
      oddsRatio: [1.5, 2],
    }),
    ...(fields.targeting && { learner: "glm", targeting: "gradient" }),
    ...(fields.calibrate && { draws: 50 }),
    ...quickHal(fields),
  };

  test("finds its design's truth with the default learners, and an error of the right size", async () => {
    const { spread, settings } = recordedSpread(name, 600);
    const result = await method(data, { ...roles, ...settings });
    const [{ estimate, stdError, scale }] = result.estimates;
    expectClose(estimate - truth, 0, 3.3 * stdError);
    // A ratio's spread is recorded on the log scale.
    expect((scale ? stdError / estimate : stdError) / spread).toBeLessThan(MOST_RATIO);
    expect(summary(result)).not.toMatch(/undefined|NaN/);
    expect(report(result)).not.toMatch(/undefined|NaN|\{[a-z]+\}/);
    expect(plot(result).getAttribute("aria-label")).toMatch(/\w\. .*\.$/);
  });

  test("gives plain data that its settings, any workers, reuse and a saved copy all reproduce", {
    tags: "slow",
  }, async () => {
    const result = await method(data, { ...quick, ...offered({ repeats: 2 }), workers: 1 });
    expectFinite(result);
    expect(load(save(result))).toEqual(result);
    const settings = {
      ...JSON.parse(JSON.stringify(result.settings)),
      ...offered({ edges: roles.edges }),
    };
    expect(await method(data, { ...settings, workers: 2 })).toEqual(result);
    expect(
      await method(data, { ...settings, ...offered({ reuse: structuredClone(result) }) }),
    ).toEqual(result);
    for (const column of Object.values(result.rows)) expect(column).toHaveLength(600);
  });

  test("where and derive equal choosing the rows and making the columns beforehand", {
    tags: "slow",
  }, async () => {
    const [first] = [
      roles.outcome ?? roles.outcomes ?? roles.time ?? roles.reward ?? roles.metrics,
    ].flat();
    const column = first.outcome ?? first;
    const padded = mapColumns(data, (values) => [...values, ...values.slice(0, 50)]);
    const table = {
      ...padded,
      raw: padded[column],
      [column]: padded[column].map(() => 0),
      extra: times(650, (i) => (i < 600 ? "no" : "yes")),
    };
    const cheap = { ...quick, ...offered({ learner: "glm", checkSeeds: false }) };
    const result = await method(table, {
      ...cheap,
      where: "not extra",
      derive: { [column]: "raw" },
    });
    expect(result.estimates).toEqual((await method(data, cheap)).estimates);
    expect(result.diagnostics.excluded[0].rows).toBe(50);
    expect(methodsText(result)).toMatch(
      /^Of 650 observations, we excluded 50 (?!.*(undefined|NaN|\{))/s,
    );
  });

  if (isConditional)
    test("ignores rows of no weight, and the weights' scale", async () => {
      const w = times(600, (i) => 1 + (i % 2));
      const padded = mapColumns(data, (values) => [...values, ...values.slice(0, 200)]);
      padded.y.fill(1e6, 600);
      const [plain, scaled] = await Promise.all(
        [
          { ...data, w },
          { ...padded, w: [...w.map((item) => 1024 * item), ...times(200, () => 0)] },
        ].map((table) => method(table, { ...quick, weights: "w" })),
      );
      expect(scaled.estimates).toEqual(plain.estimates);
      expect(await effects(load(save(scaled)), data)).toEqual(await effects(plain, data));
      expect(plain.estimates).not.toEqual((await method(data, quick)).estimates);
    });

  // A forest and the highly adaptive lasso count their rows, so a row twice is not quite a weight of two.
  // So do penalties and bootstraps in the weighting family, whose own tests cover weights.
  // The methods for times, many outcomes, streams, space and designs have their own tests too.
  const countsRows =
    isConditional ||
    fields.maxDegree ||
    [
      "weighting",
      "survival",
      "longitudinal",
      "outcomes",
      "sequential",
      "spatial",
      "designs",
      "experiments",
    ].includes(family);
  if (!countsRows || ["drLearner", "reweightedLikelihood"].includes(name))
    test("counts a weight of two as a row twice, in one cluster", async () => {
      const table = {
        ...data,
        id: times(600, (i) => i),
        fold: times(600, (i) => (data[roles.cluster]?.[i] ?? i) % 5),
        w: times(600, (i) => 1 + (i % 2)),
      };
      const twice = mapColumns(table, (values) =>
        [...values].flatMap((value, i) => times(table.w[i], () => value)),
      );
      // The Riesz lasso's knots are quantiles of the rows, so a policy stands in for the dose.
      const entry = fields.functional ? { functional: { policy: "all" }, treatment: "above" } : {};
      const extend = (rows) => ({
        ...rows,
        all: rows.y.map(() => 1),
        above: (rows.d ?? rows.a).map((d) => Number(d > 0)),
      });
      const options = {
        ...roles,
        ...entry,
        ...offered({ learner: "glm", folds: "fold" }),
        // These defaults depend on the count of rows.
        ...offered({ tolerance: 1e-11, maxIterations: 2000, at: 0, pieces: 4 }),
        ...(fields.calibrate && { calibrate: false }),
      };
      expectSameEstimates(
        await method(extend(table), { ...options, weights: "w" }),
        await method(extend(twice), { ...options, cluster: roles.cluster ?? "id" }),
        1e-8,
      );
    });
});
