import { describe, expect, test } from "vitest";
import { ON_MAP, Plume } from "../../bench/validation/spatial-designs.js";
import { Runner } from "../../src/engine/runner.js";
import { load, predictMaps, save, spatiotemporalGcomp, summary } from "../../src/index.js";
import { flat } from "../../src/learners/graph.js";
import { ForwardBackbone } from "../../src/methods/spatial/spatiotemporal-gcomp/forward.js";
import { Forecaster, headWeights } from "../../src/methods/spatial/spatiotemporal-gcomp/unet.js";
import { report } from "../../src/report/plot.js";
import { inWorkspace } from "../../src/wasm/load.js";
import {
  codes,
  expectClose,
  expectFinite,
  expectRefusal,
  mapColumns,
  random,
  slowRegression,
  sum,
  times,
  where,
} from "../helpers.js";

const rng = random(1);
const plume = new Plume(6, 1);
const plan = times(3, () => times(36, () => rng.coin(0.5)));
const frames = plume.observe(rng, 40);
const data = plume.table(frames, plan);
const options = { ...ON_MAP, time: "time", history: 2, plan: ["a0", "a1", "a2"] };
const keep = (holds, table = data) => mapColumns(table, (item) => where(item, holds));

test("the design's truth has its known contrasts, at the edges too", () => {
  for (const [horizon, contrast] of [
    [1, 1.5],
    [2, 2.05],
    [3, 1.985],
    [4, 1.5145],
    [5, 0.77265],
    [10, -2.6426351],
  ]) {
    const [all, none] = [1, 0].map((value) =>
      plume.truth(
        frames,
        times(horizon, () => times(36, () => value)),
      ),
    );
    expectClose(
      all.map((item, cell) => item - none[cell]),
      times(36, () => contrast),
      1e-7,
    );
  }
});

const within = (at) => Math.min(Math.max(at, 0), 5);
const around = (map, cell) =>
  times(
    9,
    (k) =>
      map[
        within((cell % 6) + (k % 3) - 1) + 6 * within(Math.floor(cell / 6) + Math.floor(k / 3) - 1)
      ],
  );
const rows = times(39 * 36, (i) => [Math.floor(i / 36), i % 36]);

test("the forward recursion runs ordinary regressions of each next map", {
  tags: "slow",
}, async () => {
  const terms = ({ d, x, y }, cell) => [1, ...[d, x, y].flatMap((map) => around(map, cell))];
  const design = rows.map(([t, cell]) => terms(frames[t], cell));
  const [nextX, nextY] = ["x", "y"].map((name) => {
    const { coefficients } = slowRegression(
      design[0].map((_, j) => design.map((row) => row[j])),
      rows.map(([t, cell]) => frames[t + 1][name][cell]),
    );
    return (frame) =>
      times(36, (cell) => sum(terms(frame, cell).map((term, j) => term * coefficients[j])));
  });
  let last = frames[39];
  for (const d of plan) last = { x: nextX({ ...last, d }), y: nextY({ ...last, d }) };
  const result = await spatiotemporalGcomp(data, { ...options, history: 1 });
  expectClose(result.rows.plan.slice(-36), last.y, 1e-3);
});

test("the forward recursion's influence values are the derivatives in each transition's weight", async () => {
  const mask = Uint8Array.from(times(36, (cell) => Number(cell !== 14)));
  const masked = (map) => Float64Array.from(map, (item, cell) => item * mask[cell]);
  const weights = masked(times(36, (cell) => 1 + (cell % 3)));
  const [steps, origins] = [{ maps: plan.map(masked) }, Int32Array.of(5, 20, 39)];
  await Runner.with({ workers: 1 }, async (runner) => {
    const backbone = new ForwardBackbone({
      runner,
      layout: { x: { count: 6 }, y: { count: 6 }, mask, baseline: [] },
      frames: frames.map(({ d, y, x }) => [d, y, x].map(masked)),
      history: 2,
    });
    const all = [...backbone.examples()];
    async function meanFrom(examples) {
      const [fit] = await backbone.fit([{ plan: steps, examples }], weights, 1);
      const [maps] = await backbone.predict([{ plan: steps, ...fit }], origins);
      return sum(maps.map((item, k) => item * weights[k % 36])) / (3 * sum(weights));
    }
    const many = times(1000, () => all).flat();
    const base = await meanFrom(many);
    const slopes = [];
    for (const time of all.slice(0, 4))
      slopes.push(1000 * ((await meanFrom([...many, time])) - base));
    await meanFrom(all);
    expectClose((await backbone.influence(steps, origins, weights)).slice(0, 4), slopes, 1e-4);
  });
});

test("the iterated recursion is one of ordinary regressions", { tags: "slow" }, async () => {
  const terms = (t, cell, step, d = frames[t].d) => [
    1,
    ...[d, frames[t].x, frames[t].y, ...plan.slice(step + 1)].flatMap((map) => around(map, cell)),
  ];
  let predict = (t, cell) => frames[t].y[cell];
  for (const step of [2, 1, 0]) {
    const design = rows.map(([t, cell]) => terms(t, cell, step));
    const later = predict;
    const { coefficients } = slowRegression(
      design[0].map((_, j) => design.map((row) => row[j])),
      rows.map(([t, cell]) => later(t + 1, cell)),
    );
    predict = (t, cell) =>
      sum(terms(t, cell, step, plan[step]).map((term, j) => term * coefficients[j]));
  }
  const result = await spatiotemporalGcomp(data, { ...options, history: 1, recursion: "iterated" });
  // The ridge of one part in a million is the only difference.
  expectClose(
    result.rows.plan.slice(-36),
    times(36, (cell) => predict(39, cell)),
    1e-3,
  );
});

test("one step ahead there is nothing to adjust for, and the bootstrap agrees with the delta method", async () => {
  const { estimates, diagnostics } = await spatiotemporalGcomp(data, {
    ...options,
    plan: "a0",
    comparator: true,
  });
  expectClose(diagnostics.forecast.comparator, estimates[0].estimate);
  const long = plume.table(plume.observe(random(2), 300));
  const [analytic, drawn] = await Promise.all(
    [undefined, 60].map((draws) =>
      spatiotemporalGcomp(long, { ...options, history: 1, plan: 1, horizon: 2, draws }),
    ),
  );
  expectClose(drawn.estimates[0].stdError / analytic.estimates[0].stdError, 1, 0.3);
});

describe.each([
  { recursion: "forward" },
  { recursion: "iterated" },
  { backbone: "unet", epochs: 2, curriculum: 0 },
])("%o", async (entry) => {
  const settings = { ...options, ...entry };
  const holed = keep((i) => i % 36 !== 14);
  const result = await spatiotemporalGcomp(holed, settings);

  test("holes are masked, in any order of rows, and maps are drawn", async () => {
    const blanked = mapColumns(
      {
        ...data,
        y: data.y.map((y, i) => (i % 36 === 14 ? Number.NaN : y)),
        x: data.x.map((x, i) => (i % 36 === 14 ? 1e9 : x)),
      },
      (values) => values.toReversed(),
    );
    expectClose(
      (await spatiotemporalGcomp(blanked, settings)).estimates[0].estimate,
      result.estimates[0].estimate,
      1e-7,
    );
    expect(result.diagnostics.maps[0].values[14]).toBeNull();
    expectFinite(result);
    expect(report(result)).toContain("the map is blank");
    expect(report(result) + summary(result)).not.toMatch(/undefined|NaN|no limit/);
  });

  test("a saved model ignores the origin's treatment and all that follows", async () => {
    const past = keep((i) => holed.time[i] <= 20, holed);
    const maps = await predictMaps(load(save(result)), {
      ...past,
      d: past.d.map((d, i) => (past.time[i] === 20 ? null : d)),
    });
    expectClose(maps.effect, result.rows.effect.slice(20 * 35, 21 * 35));
    await expectRefusal(
      predictMaps(
        result,
        keep((i) => holed.time[i] === 0, holed),
      ),
      "too-few-rows",
    );
    await expectRefusal(predictMaps(result, data), "other-cells", "east = 2, north = 2");
  });

  test("the outcome's unit carries through, and equal plans have no effect", async () => {
    const moved = await spatiotemporalGcomp(
      { ...holed, y: holed.y.map((y) => 3 * y + 10) },
      { ...settings, reference: options.plan },
    );
    expectClose(moved.estimates[1].estimate, 3 * result.estimates[1].estimate + 10, 1e-6);
    expect(moved.estimates[0].estimate).toBe(0);
  });
});

test("heads join from the last, each every so many epochs", () => {
  expect(
    times(6, (epoch) =>
      headWeights(epoch + 1, 3, 2)
        .map((headWeight) => Number(headWeight > 0))
        .join(""),
    ),
  ).toEqual(["001", "001", "011", "011", "111", "111"]);
  expectClose(headWeights(3, 3, 2), [0, 1 / 6, 1 / 6]);
});

test("a head's target equals a whole rerun, and its loss moves no other head", () =>
  inWorkspace(async (workspace) => {
    const neural = await workspace.instance("neural");
    const maps = (item) => item.map((map) => Float64Array.from(map));
    const axis = { count: 6 };
    const setting = {
      layout: { x: axis, y: axis, mask: new Uint8Array(36).fill(1), baseline: [] },
      frames: frames.map(({ d, y, x }) => maps([d, y, x])),
      history: 2,
    };
    const evaluate = (parameters, planned, write) => {
      const forecaster = new Forecaster(
        setting,
        { maps: maps(planned), isShown: true },
        "small",
        new Float64Array(36).fill(1),
      );
      const { graph, source } = forecaster;
      const loss = write(forecaster, graph);
      const columns = graph.offsets.map((offset, j) => [
        source[offset + (graph.origins[j] === 0 ? forecaster.startOf(5) : 0)],
      ]);
      const values = Float64Array.from(times(graph.parameterCount, parameters));
      return neural.collect(() =>
        neural.call.emitGradient(
          graph.compile(neural.call, loss, loss),
          neural.matrix(columns, 1),
          Float64Array.of(0),
          Float64Array.of(1),
          values,
        ),
      );
    };
    const parameters = (j) => 0.2 * Math.sin(j * j);
    // With the plan's first step as observed, the first head's own prediction is a rerun too.
    const planned = [frames[5].d, plan[1], plan[2]];
    const { loss, gradient } = evaluate(parameters, planned, (item) => item.losses()[0]);
    const rerun = evaluate(parameters, planned, (item, graph) => {
      const gap = graph.subtract(item.prediction(0), item.prediction(1));
      return graph.reshape(graph.mean(graph.multiply(gap, gap)), flat(1));
    });
    expectClose(loss, rerun.loss, 1e-12, 0);
    const head = 10 * 8 + 9;
    expect(gradient.slice(-3 * head, -2 * head).some(Boolean)).toBe(true);
    expect(gradient.slice(-2 * head).some(Boolean)).toBe(false);
  }));

test("training announces its cost, can be aborted, and is refused if it cannot fit or stay finite", async () => {
  const settings = { ...options, backbone: "unet", workers: 1 };
  const stop = new AbortController();
  const onProgress = ({ stage, done }) => done > 0 && stop.abort(new Error(stage));
  await expect(
    spatiotemporalGcomp(data, { ...settings, signal: stop.signal, onProgress }),
  ).rejects.toThrow(/training: up to about \d+ s and \d+ MB/);
  await expectRefusal(
    spatiotemporalGcomp(data, { ...settings, preset: "paper", memoryLimit: 2 ** 26 }),
    "too-large",
  );
  await expectRefusal(
    spatiotemporalGcomp(data, { ...settings, learningRate: 1e200 }),
    "not-finite-loss",
    "epoch 1",
  );
  await expectRefusal(
    spatiotemporalGcomp(data, { ...settings, history: 10 }),
    "too-few-rows",
    "last quarter",
  );
});

test("regions add up to the whole, and a bad grid is refused by name", async () => {
  const table = {
    ...data,
    people: data.east.map((value) => 100 + value),
    side: [...data.east].map((value) => (value < 2 ? "west" : "east")),
    height: data.north.map((value) => value * value),
  };
  const result = await spatiotemporalGcomp(table, {
    ...options,
    weights: "people",
    regions: "side",
    baseline: ["height"],
    origins: [39],
  });
  const [all, ...parts] = result.diagnostics.forecast.regions;
  expectClose(
    [all.total, sum(parts.map(({ total }) => total))],
    times(2, () =>
      sum(times(36, (cell) => table.people[cell] * result.rows.effect[39 * 36 + cell])),
    ),
  );
  expect(codes(result)).toContain("few-times");

  const refuse = (item, settings, ...rest) =>
    expectRefusal(spatiotemporalGcomp(item, { ...options, ...settings }), ...rest);
  await refuse({ ...data, east: data.east.with(1, 0) }, {}, "duplicate-cell", "row 1", "row 2");
  await refuse({ ...data, east: data.east.with(7, 1.4) }, {}, "irregular-grid", "1.4", "row 8");
  await refuse(
    keep((i) => data.time[i] !== 17),
    {},
    "gap-in-time",
    "time = 17",
  );
  await refuse(
    keep((i) => i !== 40),
    {},
    "gap-in-time",
    "east = 4, north = 0",
    "time = 1",
  );
  await refuse(data, { plan: "d" }, "changes-over-time");
  await refuse(data, { plan: "x" }, "not-binary");
  await refuse(data, { horizon: 2 }, "bad-option");
  await refuse(data, { epochs: 2 }, "unused-option");
  await refuse(data, { recursion: "forward", backbone: "unet" }, "bad-option", "iterated");
  await refuse(data, { recursion: "forward", planChannels: false }, "bad-option", "iterated");
});
