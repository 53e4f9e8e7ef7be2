import { expect, test } from "vitest";
import { communityTmle, glm, jointIntervals, tmle } from "../../src/index.js";
import {
  codes,
  expectClose,
  expectRefusal,
  expectSameEstimates,
  expit,
  mapColumns,
  mean,
  random,
  sum,
  times,
  where,
} from "../helpers.js";
import { roughFits, termOf, valuesOf } from "./targeted-helpers.js";

/** Communities of two to five, with a dose, two arms and three labels. */
function villages(count) {
  const { normal, coin } = random(4);
  const rows = times(count, (village) => {
    const e = normal();
    const [dose, d] = [0.5 * e + normal(), coin(expit(e))];
    return times(2 + (village % 4), () => {
      const x = normal();
      return { village, e, dose, d, x, kind: "abc"[village % 3], y: dose + d + e + x + normal() };
    });
  }).flat();
  return Object.fromEntries(
    Object.keys(rows[0]).map((name) => [name, rows.map((row) => row[name])]),
  );
}

const data = villages(300);
const options = {
  outcome: "y",
  treatment: "d",
  covariates: ["x"],
  communityCovariates: ["e"],
  cluster: "village",
  learner: "glm",
  folds: 1,
};
const run = (changes, table = data) => communityTmle(table, { ...options, ...changes });
const means = times(300, (village) => mean(where(data.y, (i) => data.village[i] === village)));
const shifts = { treatment: "dose", policies: [{ shift: 0 }, { shift: 0.3 }] };
const MODELS = ["community", "pooled", "stacked", "individual"];

test.each(MODELS)(
  "with one member each, the %s model is the ordinary TMLE, by either submodel",
  async (model) => {
    const table = { ...roughFits(), village: times(600, (i) => i) };
    // Both start from the arms' means, since one learns the arms together and the other apart.
    const learners = { outcome: glm({ columns: [] }) };
    const { cluster, communityCovariates, ...plain } = { ...options, learners };
    for (const submodel of ["weighted", "local"]) {
      const peer = await tmle(table, {
        ...plain,
        submodel,
        tolerance: 1e-10,
        estimands: ["ATE", "means"],
      });
      expectSameEstimates(
        await run({ model, submodel, learners, communityCovariates: [] }, table),
        peer,
        1e-7,
      );
    }
  },
);

test("leaving treatment alone gives the mean over communities, or by size over individuals", async () => {
  const natural = { treatment: "dose", policies: { shift: 0 } };
  const result = await run(natural);
  expect(new Set(result.rows["weight:shift by 0"])).toEqual(new Set([1]));
  expectClose(valuesOf(result), mean(means), 1e-8);
  expectClose(
    result.estimates[0].stdError,
    Math.sqrt(sum(means.map((item) => (item - mean(means)) ** 2))) / 300,
    1e-8,
  );
  expectClose(valuesOf(await run({ ...natural, communityWeights: "size" })), mean(data.y), 1e-8);
});

test.each(MODELS)("the %s model is unchanged by doubling every member", async (model) => {
  const twice = mapColumns(data, (values) => [...values, ...values]);
  expectSameEstimates(
    await run({ ...shifts, model }, twice),
    await run({ ...shifts, model }),
    1e-7,
  );
});

test.each([false, true])(
  "with no covariates, the weights are ratios of the bins' counts (pooled: %s)",
  async (pooledBins) => {
    const result = await run({
      ...shifts,
      covariates: [],
      communityCovariates: [],
      pooledBins,
      binning: "diagonal",
    });
    const [{ cuts, observed, underPolicies }] = result.diagnostics.exposures;
    const bins = data.dose.map((dose) => cuts.filter((cut) => cut <= dose).length);
    expect(sum(underPolicies[1])).toBe(300);
    expectClose(
      result.rows["weight:shift by 0.3"],
      bins.map((bin) => underPolicies[1][bin] / observed[bin]),
      1e-6,
    );
  },
);

test("draws that mix two shifts, and a chance that mixes two arms, mix their means", async () => {
  const table = {
    ...data,
    up: data.dose.map((item) => item + 0.4),
    down: data.dose.map((item) => item - 0.2),
  };
  const dosed = await run(
    { treatment: "dose", policies: [{ shift: 0.1 }, { draws: ["up", "down"] }] },
    table,
  );
  // The outcome's fit is linear, so only targeting tells them apart.
  expectClose(dosed.diagnostics.comparators[0].estimate, 0);
  expectClose(valuesOf(dosed)[0], 0, 0.02);
  const { estimates } = await run({
    covariates: [],
    communityCovariates: [],
    policies: [{ level: 0 }, { level: 1 }, { chance: 0.3 }],
  });
  expectClose(estimates[1].estimate, 0.3 * estimates[0].estimate, 1e-8);
});

test("labels, and two treatments at once, are weighted right with no model of the outcome", async () => {
  const cell = (kind, d) =>
    mean(
      means.filter(
        (_, village) => "abc"[village % 3] === kind && data.d[data.village.indexOf(village)] === d,
      ),
    );
  const policies = [{ level: ["a", 0] }, { level: ["c", 1], name: "both" }];
  for (const submodel of ["weighted", "local"]) {
    const result = await run({
      treatment: ["kind", "d"],
      covariates: [],
      communityCovariates: [],
      policies,
      submodel,
    });
    expectClose(
      [termOf(result, "mean: a, 0").estimate, termOf(result, "mean: both").estimate],
      [cell("a", 0), cell("c", 1)],
      1e-7,
    );
  }
});

test("chooses among counts of bins, and warns of thin ones and of leaving the data", async () => {
  const chosen = await run({ ...shifts, folds: 5, bins: [2, 6, 100] });
  expect(chosen.diagnostics.exposures[0].observed).toEqual(times(6, () => 50));
  const far = await run({
    treatment: "dose",
    policies: { shift: 2 },
    bins: 12,
    binning: "equalLength",
    learner: glm(),
  });
  expect(codes(far)).toEqual(expect.arrayContaining(["outside-support", "thin-bin"]));
});

test("few communities get Student's t, in joint intervals too", async () => {
  const result = await run({}, villages(12));
  const [{ estimate, stdError, confHigh }] = result.estimates;
  expectClose((confHigh - estimate) / stdError, 2.228139, 1e-6);
  expect(jointIntervals(result).criticalValue).toBeGreaterThan(2.5);
});

test("refuses what varies within a community, and a dose with no policy", async () => {
  await expectRefusal(
    run({}, { ...data, d: data.d.with(1, 1 - data.d[1]) }),
    "varies-within-community",
    "row 1 and row 2",
  );
  await expectRefusal(
    run({ communityCovariates: ["x"], covariates: [] }),
    "varies-within-community",
    '"x"',
  );
  await expectRefusal(run({ treatment: "dose" }), "missing-option", "policies");
  await expectRefusal(run({ policies: { shift: 1 } }), "not-a-dose");
  await expectRefusal(run({ policies: { level: 7 } }), "unknown-level");
  await expectRefusal(run({}, villages(2)), "too-few-clusters");
});
