import { expect, test } from "vitest";
import {
  adaptiveExperiment,
  adaptiveIv,
  ate,
  forest,
  load,
  precomputed,
  save,
  summary,
} from "../../src/index.js";
import {
  codes,
  confounded,
  expectClose,
  expectRefusal,
  expit,
  random,
  roles,
  sum,
  times,
} from "../helpers.js";

const given = {
  outcome: precomputed({ 0: "y0", 1: "y1" }),
  treatment: precomputed({ 0: "a0", 1: "a1" }),
};
const replay = {
  outcome: "y",
  treatment: "a",
  instrument: "z",
  propensity: "chance",
  covariates: [],
  learners: given,
  burnIn: 0,
};

function population(count) {
  const { uniform, normal, coin } = random(3);
  return times(count, (i) => {
    const [x, noise, complies] = [2 * uniform(), normal(), coin(0.8)];
    const unit = { x: i % 23 === 7 ? null : x, plan: "abc"[i % 3] };
    return {
      unit,
      respond: (z) => [
        z * complies,
        x + z * complies - (1 - complies) + noise * (z * complies ? 0.3 : 1 + x),
      ],
    };
  });
}

/** Outcomes come back `delay` units late, and in pairs that are swapped. */
async function run(
  options,
  { count = 620, delay = 0, each = (item) => item, change = (y) => y } = {},
) {
  let experiment = await adaptiveExperiment({
    covariates: ["x", "plan"],
    learner: "ols",
    ...options,
  });
  const people = population(count);
  const assigned = [];
  for (let i = 0; i < count + delay; i++) {
    if (i < count) assigned.push(await experiment.assign(people[i].unit));
    const id = delay ? (i - delay) ^ 1 : i;
    if (id >= 0) {
      const [treatment, outcome] = people[id].respond(assigned[id].instrument);
      await experiment.observe(id, treatment, change(outcome, id));
    }
    experiment = await each(experiment, i);
  }
  return { result: await experiment.result(), log: await experiment.log() };
}

test("the score is 3.6 and −58/15 in the worked example", async () => {
  const rows = [1, 0].map((z) => ({ z, a: z, y: 3, chance: 0.25, y0: 1, y1: 2, a0: 0.1, a1: 0.6 }));
  expectClose((await adaptiveIv([...rows, { ...rows[0], y: 0 }], replay)).rows.score.slice(0, 2), [
    3.6,
    -58 / 15,
  ]);
});

test("under full compliance the score is AIPW's", async () => {
  const { y, d, x } = confounded(300);
  const table = {
    y,
    a: d,
    z: d,
    d,
    chance: x.map((item) => expit(0.5 * item)),
    y0: x,
    y1: x.map((item) => 2 * item),
    a0: x.map(() => 0),
    a1: x.map(() => 1),
  };
  const expected = await ate(table, {
    ...roles,
    covariates: [],
    learners: { outcome: given.outcome, treatment: precomputed("chance") },
    calibrate: false,
  });
  const [estimate] = (await adaptiveIv(table, replay)).estimates;
  expectClose(
    [estimate.estimate, estimate.stdError],
    [expected.estimates[0].estimate, expected.estimates[0].stdError],
  );
});

test("the score's bias is the product of two errors, whatever the chance and the baseline", async () => {
  // A quarter are encouraged. Uptake is 1/3 and 3/4, and the effect is 2.
  const cells = [
    [0, 0, 8],
    [0, 1, 4],
    [1, 0, 1],
    [1, 1, 3],
  ];
  const rows = cells.flatMap(([z, a, count]) =>
    times(count, () => ({ z, a, y: 5 + 2 * a, chance: 0.25, y0: -3, y1: -2.7, a0: 0.2, a1: 0.8 })),
  );
  const [compliance, fittedCompliance, fittedEffect] = [3 / 4 - 1 / 3, 0.6, 0.5];
  expectClose(
    (await adaptiveIv(rows, replay)).estimates[0].estimate - 2,
    ((compliance - fittedCompliance) * (2 - fittedEffect)) / fittedCompliance,
    1e-12,
  );
});

test("the chance is the ratio of spreads, within limits that widen", async () => {
  const experiment = await adaptiveExperiment({
    covariates: [],
    burnIn: 0,
    learners: { ...given, variance: precomputed({ 0: "v0", 1: "v1" }) },
  });
  const unitAt = (x) => {
    const [chance, spread] = [expit(2 * x), 4 * x + 0.25];
    const mixing = 4 * chance * (1 - chance);
    return {
      y0: 0,
      y1: 0,
      a0: 0,
      a1: chance,
      v0: spread + mixing,
      v1: 0.25 * chance + (1 - chance) * spread + mixing,
    };
  };
  const early = await experiment.assignEach(times(3000, () => ({ ...unitAt(0), v1: 0 })));
  expectClose([early[99].propensity, early[2999].propensity], [0.999 ** 100 / 2, 0.05]);
  const expected = sum(early.map(({ propensity }) => propensity));
  expectClose(
    sum(early.map(({ instrument }) => instrument)) - expected,
    0,
    3 * Math.sqrt(expected),
  );
  expectClose(
    (await experiment.assignEach([0, 1, 2].map(unitAt))).map(({ propensity }) => propensity),
    [0.5, 0.3313479, 0.191124],
    1e-7,
  );
});

test.each([0, 30])(
  "with outcomes %i units late, restoring and replaying give the same bits",
  async (delay) => {
    const options = { learner: forest({ trees: 10, maxDepth: 3 }), stopExcluding: 0 };
    const straight = await run(options, { delay });
    const each = async (experiment, i) => {
      if (i % 67) return experiment;
      const saved = save(experiment);
      await expectRefusal(experiment.observe(i + 1, 0, 1), "unknown-id");
      await expectRefusal(
        experiment.assign({ x: i ? "old" : Number.POSITIVE_INFINITY, plan: "a" }),
        i ? "not-a-number" : "not-finite",
      );
      await expectRefusal(experiment.assign({ x: 1 }), "unknown-column");
      expect(summary(await experiment.result())).not.toMatch(/undefined|NaN/);
      expect(save(experiment)).toEqual(saved);
      return adaptiveExperiment(load(saved));
    };
    expect(await run(options, { delay, each })).toEqual(straight);
    const { result, log } = straight;
    for (const trainedOn of delay ? ["trainedOn"] : ["trainedOn", undefined]) {
      const replayed = await adaptiveIv(log, { ...result.settings, trainedOn });
      expect([replayed.estimates, replayed.diagnostics.sequence]).toEqual([
        result.estimates,
        result.diagnostics.sequence,
      ]);
    }
    expect(result.diagnostics.experiment.scoredRows).toBe(420 - delay);
  },
);

test("a change of unit leaves the chances, and a changed outcome leaves the past", async () => {
  const [plain, scaled, altered] = await Promise.all(
    [undefined, (y) => 3 * y + 10, (y, id) => (id === 399 ? 40 : y)].map((change) =>
      run({}, { change }),
    ),
  );
  expectClose(scaled.log.propensity, plain.log.propensity, 1e-9);
  const figures = ({ result: { estimates, diagnostics } }) => [
    estimates[0].estimate,
    estimates[0].confHigh,
    diagnostics.sequence.high,
  ];
  expectClose(
    figures(scaled),
    figures(plain).map((figure) => 3 * figure),
    1e-8,
  );
  expect(altered.log.propensity.slice(0, 400)).toEqual(plain.log.propensity.slice(0, 400));
  expect(altered.log.propensity.slice(400)).not.toEqual(plain.log.propensity.slice(400));
  const [before, after] = await Promise.all(
    [plain, altered].map(({ log, result }) => adaptiveIv(log, result.settings)),
  );
  expect(after.rows.score.slice(0, 399)).toEqual(before.rows.score.slice(0, 399));
});

test("refits can be left to the caller, and a late outcome holds back those after it", async () => {
  const experiment = await adaptiveExperiment({
    covariates: ["x"],
    learner: "ols",
    autoRefit: false,
    oneSided: true,
  });
  const people = population(260);
  const assigned = await experiment.assignEach(people.map(({ unit }) => unit));
  await Promise.all(
    assigned.map(
      ({ id, instrument }) =>
        id !== 250 && experiment.observe(id, ...people[id].respond(instrument)),
    ),
  );
  expect([experiment.needsRefit, (await experiment.assign({ x: 1 })).propensity]).toEqual([
    true,
    0.5,
  ]);
  await experiment.refit();
  expect((await experiment.assign({ x: 1 })).propensity).toBeLessThan(0.5);
  expect((await experiment.result()).diagnostics.experiment).toMatchObject({
    pending: 12,
    waitingFor: 250,
    trainedOn: 250,
  });
  await expectRefusal(experiment.observe(3, 0, 1), "repeated-id");
  await expectRefusal(experiment.observe(250, 2, 1), "not-binary");
  await expectRefusal(experiment.observe(250, 0, Number.NaN), "not-finite");
  const later = await experiment.assignEach(times(20, () => ({ x: 1 })));
  await expectRefusal(
    experiment.observe(later.find(({ instrument }) => !instrument).id, 1, 1),
    "not-one-sided",
  );
  await expectRefusal(adaptiveExperiment(await experiment.result()), "bad-option", "a result");
});

test("a bad log is refused, and a reversed encouragement is warned of", async () => {
  const { log, result } = await run({});
  const { settings } = result;
  await expectRefusal(
    adaptiveIv({ ...log, propensity: log.propensity.with(5, 1) }, settings),
    "not-probabilities",
    "row 6",
  );
  await expectRefusal(
    adaptiveIv({ ...log, trainedOn: log.trainedOn.with(300, 400) }, settings),
    "bad-option",
    "row 301",
  );
  await expectRefusal(
    adaptiveIv(log, { ...settings, trainedOn: undefined, burnIn: 1000 }),
    "too-few-rows",
  );
  const reversed = { ...log, instrument: log.instrument.map((z) => 1 - z) };
  expect(codes(await adaptiveIv(reversed, settings))).toEqual(
    expect.arrayContaining(["encouragement-reversed", "weak-instrument"]),
  );
  await expectRefusal(adaptiveIv(reversed, { ...settings, oneSided: true }), "not-one-sided");
});
