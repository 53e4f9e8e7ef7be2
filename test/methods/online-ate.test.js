import { expect, test } from "vitest";
import {
  ate,
  ateStream,
  glm,
  lasso,
  load,
  onlineAte,
  precomputed,
  save,
  summary,
} from "../../src/index.js";
import { readBatches, readTable } from "../../src/io/index.js";
import { csvLines } from "../../src/io/write.js";
import {
  codes,
  confounded,
  expectClose,
  expectRefusal,
  expectSameEstimates,
  expit,
  mapColumns,
  mean,
  roles,
  sum,
  times,
} from "../helpers.js";

const base = confounded(3000);
const data = {
  ...base,
  won: base.y.map((y) => Number(y > 0.5)),
  g: base.x.map((x) => expit(0.8 * x)),
  q0: base.x,
  q1: base.x.map((x) => x + 0.7),
  kind: base.group.map((item) => "abc"[item % 3]),
  gappy: base.z.map((z, i) => (i % 17 ? z : null)),
};
const part = (start, end, table = data) => mapColumns(table, (item) => item.slice(start, end));
const options = { ...roles, burnIn: 450, batchSize: 30 };
const frozen = { treatment: precomputed("g"), outcome: precomputed({ 0: "q0", 1: "q1" }) };

function* cut(sizes, table = data) {
  for (let [start, k] = [0, 0]; start < table.y.length; start += sizes[k++ % sizes.length])
    yield part(start, start + sizes[k % sizes.length], table);
}

test.each([1, 7, 5000])("frozen nuisances give batch AIPW, in batches of %i", async (batchSize) => {
  const online = await onlineAte(data, { ...roles, learners: frozen, burnIn: 0, batchSize });
  const { estimates } = await ate(data, { ...roles, learners: frozen, calibrate: false });
  expectSameEstimates(
    { estimates: online.estimates.slice(0, 1) },
    { estimates: estimates.slice(0, 1) },
    1e-12,
  );
});

test("the models and the targeting follow the recursion, step for step", async () => {
  const { rows } = await onlineAte(part(0, 200), {
    ...options,
    outcome: "won",
    covariates: ["x"],
    burnIn: 0,
    batchSize: 50,
    learningRate: 0.5,
    targeting: "gradient",
  });
  const x = data.x.slice(0, 200);
  const spread = Math.sqrt(3 * mean(x.map((item) => (item - mean(x)) ** 2)));
  const terms = x.map((item) => (item - mean(x)) / spread);
  let [g, q, epsilon] = [[0, 0], [0, 0, 0], 0];
  for (let k = 0; k < 4; k++) {
    const batch = times(50, (i) => 50 * k + i);
    const chance = (i) => expit(g[0] + g[1] * terms[i]);
    const logit = (i, a) => q[0] + q[1] * terms[i] + q[2] * (a - 0.5);
    const clever = (i, a) => (a ? 1 / chance(i) : -1 / (1 - chance(i)));
    const targeted = (i, a) => expit(logit(i, a) + epsilon * clever(i, a));
    expectClose(rows.propensity.slice(50 * k, 50 * k + 50), batch.map(chance));
    expectClose(
      rows.treatedMean.slice(50 * k, 50 * k + 50),
      batch.map((i) => targeted(i, 1)),
    );
    const step = (coefficients, residual) =>
      coefficients.map(
        (coefficient, j) =>
          coefficient +
          (0.5 / (1 + 0.01 * k)) *
            mean(batch.map((i) => residual(i) * [1, terms[i], data.d[i] - 0.5][j])),
      );
    [g, q, epsilon] = [
      step(g, (i) => data.d[i] - chance(i)),
      step(q, (i) => data.won[i] - expit(logit(i, data.d[i]))),
      epsilon +
        (0.1 / (1 + 0.01 * k)) *
          mean(batch.map((i) => clever(i, data.d[i]) * (data.won[i] - targeted(i, data.d[i])))),
    ];
  }
});

test("a batch's own fluctuation is its least-squares slope, and a rate of zero changes nothing", async () => {
  const given = { ...roles, learners: frozen, burnIn: 0, batchSize: 1500 };
  const clever = data.d.map((d, i) => 1 / (Math.min(Math.max(data.g[i], 0.01), 0.99) + d - 1));
  const slope = (rows) =>
    sum(rows.map((i) => clever[i] * (data.y[i] - data[`q${data.d[i]}`][i]))) /
    sum(rows.map((i) => clever[i] ** 2));
  const slopes = [0, 1500].map((start) => slope(times(1500, (i) => start + i)));
  expectClose(
    (await onlineAte(data, { ...given, targeting: "batch" })).diagnostics.stream.epsilon,
    slopes[1],
  );
  expectClose(
    (await onlineAte(data, { ...given, targeting: "averaged" })).diagnostics.stream.epsilon,
    mean(slopes),
  );
  expect(
    (await onlineAte(data, { ...options, targeting: "gradient", targetingRate: 0 })).estimates,
  ).toEqual((await onlineAte(data, options)).estimates);
});

test("a batch's outcomes do not touch its own predictions", async () => {
  const altered = { ...data, y: data.y.map((y, i) => (i >= 600 && i < 630 ? 50 : y)) };
  const [before, after] = await Promise.all(
    [data, altered].map((entry) => onlineAte(entry, { ...options, targeting: "gradient" })),
  );
  expect(after.rows.treatedMean.slice(0, 630)).toEqual(before.rows.treatedMean.slice(0, 630));
  expect(after.rows.treatedMean[630]).not.toBe(before.rows.treatedMean[630]);
});

test("the sequence's half-width is 0.0959817 at a planned size of 1,000 and unit variance", async () => {
  const d = times(1000, (i) => i % 2);
  const table = {
    d,
    y: d.map(() => 0.5),
    g: d.map(() => 0.5),
    q0: d.map(() => 0),
    q1: d.map(() => 0),
  };
  const { diagnostics } = await onlineAte(table, {
    ...roles,
    covariates: [],
    learners: frozen,
    burnIn: 0,
    plannedSize: 1000,
    stopWidth: 0.3,
  });
  expectClose(diagnostics.sequence.high, 0.0959817, 1e-7);
  expect(diagnostics.sequence.stoppedAt).toBe(500);
});

test("cutting, looking, saving and refusals all leave the same bits", async () => {
  const settings = {
    ...options,
    covariates: ["x", "gappy", "kind"],
    targeting: "gradient",
    optimizer: "averaged",
    interactions: true,
    learner: lasso({ lambda: 0.001, basis: "splines" }),
  };
  const table = { ...data, y: data.y.map((y, i) => (i % 101 === 5 ? null : y)) };
  const whole = await onlineAte(cut([3000], table), settings);
  expect(await onlineAte(cut([1, 13, 700], table), settings)).toEqual(whole);
  expect((await onlineAte(table, settings)).estimates).toEqual(whole.estimates);
  expect(codes(whole)).toEqual(["rows-dropped", "covariate-filled"]);
  expectClose(whole.estimates[0].estimate, 1, 3 * whole.estimates[0].stdError);

  let stream = await ateStream(settings);
  for (const batch of cut([211], table)) {
    await stream.update(batch);
    const saved = save(stream);
    const { x, ...narrow } = batch;
    await expectRefusal(stream.update(narrow), "unknown-column", "batch that starts at row");
    await expectRefusal(stream.update({ ...batch, d: batch.d.with(-1, 2) }), "too-many-arms");
    await expectRefusal(
      stream.update({ ...batch, x: x.with(-1, Number.POSITIVE_INFINITY) }),
      "not-finite",
    );
    expect(summary(await stream.result())).not.toMatch(/undefined|NaN/);
    expect(save(stream)).toEqual(saved);
    stream = await ateStream(load(saved));
  }
  expect(await stream.result()).toEqual(whole);
});

test("a learner and a score of one's own are used, and cannot be saved", async () => {
  const seen = [];
  const learner = {
    predict: ({ x, d }) => x.map((item, i) => item + 0.7 * d[i]),
    update: (_, target) => seen.push(...target),
  };
  const score = ({ treatment, outcome, propensity, treatedMean }) =>
    outcome.map((y, i) => treatedMean[i] + (treatment[i] * (y - treatedMean[i])) / propensity[i]);
  const entry = { ...options, learners: { ...frozen, outcome: learner }, score };
  const expected = await onlineAte(data, { ...options, learners: frozen });
  expectSameEstimates(await onlineAte(data, entry), { estimates: [expected.estimates[2]] });
  expect(seen).toEqual(data.y);
  const stream = await ateStream(entry);
  await expectRefusal(() => save(stream), "not-saveable");
});

test("the paper's variance is that of the batches' means", async () => {
  const { estimates, rows } = await onlineAte(data, { ...options, variance: "batches" });
  const means = times(85, (k) => mean(rows.score.slice(450 + 30 * k, 480 + 30 * k)));
  expectClose(
    estimates[0].stdError,
    Math.sqrt(sum(means.map((item) => (item - mean(means)) ** 2)) / 84 / 85),
  );
});

test("the outcome's origin and unit do not matter", async () => {
  const [plain, moved] = await Promise.all(
    [data.y, data.y.map((y) => 1e6 + 50 * y)].map((y) => onlineAte({ ...data, y }, options)),
  );
  expectClose(moved.estimates[0].estimate, 50 * plain.estimates[0].estimate, 1e-8);
  expectClose(moved.diagnostics.sequence.low, 50 * plain.diagnostics.sequence.low, 1e-8);
});

test("a sorted stream is warned of, and what cannot work is refused", async () => {
  const drifting = { ...data, y: data.y.map((y, i) => y + i / 1000) };
  expect(codes(await onlineAte(drifting, options))).toEqual(["stream-drifts"]);
  await expectRefusal(
    onlineAte({ ...data, d: data.d.toSorted() }, options),
    "constant-column",
    "shuffle",
  );
  await expectRefusal(onlineAte(data, roles), "too-few-rows", "burnIn");
  await expectRefusal(onlineAte(cut([100]), roles), "too-few-rows", "burnIn");
  await expectRefusal(
    onlineAte({ ...data, y: data.won.with(-1, 3) }, options),
    "bad-target",
    "ols",
  );
  await expectRefusal(onlineAte(data, { ...options, learner: "forest" }), "bad-learner");
  await expectRefusal(onlineAte(data, { ...options, learner: "lasso" }), "bad-learner", "lambda");
  await expectRefusal(
    onlineAte(data, { ...options, learner: glm({ offset: "z" }) }),
    "bad-learner",
  );
  await expectRefusal(onlineAte(data, { ...options, targetingRate: 1 }), "unused-option");
  const stop = new AbortController();
  const onProgress = () => stop.abort(new Error("enough"));
  await expect(
    onlineAte(cut([100]), { ...options, signal: stop.signal, onProgress }),
  ).rejects.toThrow("enough");
});

test.each(["CSV", "European CSV", "JSON Lines"])(
  "a large %s file comes in batches that add up to the table",
  async (format) => {
    const { x, y } = confounded(60_000);
    // Late rows alone would not show the decimal mark, nor that the codes are labels.
    const table = {
      x,
      y,
      price: x.map((_, i) => (i < 9 ? 0.5 : 1.234)),
      code: x.map((_, i) => (i < 40_000 ? "abc"[i % 3] : "7")),
    };
    const csv = [...csvLines(table)].join("");
    const text = {
      CSV: () => csv,
      "European CSV": () => csv.replaceAll(",", ";").replaceAll(".", ","),
      "JSON Lines": () =>
        x.map((_, i) => `${JSON.stringify(mapColumns(table, (item) => item[i]))}\n`).join(""),
    }[format]();
    const batches = [];
    for await (const batch of readBatches(new Blob([text]))) batches.push(batch);
    expect(batches.length).toBeGreaterThan(1);
    const whole = await readTable(new Blob([text]));
    for (const name of Object.keys(table))
      expect(batches.flatMap((batch) => [...batch[name]]).join()).toBe([...whole[name]].join());
    expect(whole.price[59_999]).toBe(1.234);
  },
);
