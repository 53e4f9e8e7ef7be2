// The tape's operations on maps.

import { expect, test } from "vitest";
import { flat } from "../../src/learners/graph.js";
import { Layers } from "../../src/methods/spatial/shared/network/layers.js";
import { MapGraph } from "../../src/methods/spatial/shared/network/maps.js";
import {
  divergence,
  priorPrecision,
} from "../../src/methods/spatial/spatial-deconfounder/encoder.js";
import { inWorkspace } from "../../src/wasm/load.js";
import { expectClose, expit, mean, random, runJob, sum, times } from "../helpers.js";

const BATCH = 8;
const SHAPE = { columns: 3, height: 4, width: 6 };
const size = ({ columns, height, width }) => columns * height * width;
const floats = (length, value) => Float64Array.from(times(length, value));

const OPERATIONS = {
  convolution: (layers, map) => layers.convolution(3, 5)(map),
  "a convolution of one row": (layers, map) =>
    layers.convolution(3, 2)(layers.graph.window(map, 1, 6)),
  "a transposed convolution": (layers, map) => layers.upsampling(3, 2)(map),
  "max pooling": ({ graph }, map) => graph.maxPool(map),
  "the global average": ({ graph }, map) => graph.average(map),
  "batch normalisation": (layers, map) => layers.normalized((item) => item, 3)(map),
  padding: ({ graph }, map) => graph.window(map, 6, 7, -1, -1),
  reflection: ({ graph }, map) => graph.window(map, 6, 8, -1, -1, true),
  cropping: ({ graph }, map) => graph.window(map, 2, 3, 1, 2),
  "slices, joins and a broadcast": ({ graph }, map) =>
    graph.multiply(graph.join(graph.slice(map, 1, 2), map), graph.slice(map, 0, 1)),
  "a constant matrix": ({ graph }, map) =>
    graph.timesMatrix(map, [
      [1, -2, 3],
      [0.5, 0, 1],
    ]),
  "a memory cell": (layers, map) => {
    const { hidden, memory } = layers.graph.remember(layers.dense(3, 12)(map), map);
    return layers.graph.join(hidden, memory);
  },
  "the prior's divergence": ({ graph }, map) => {
    const patch = graph.window(map, 3, 3);
    return divergence(graph, graph.slice(patch, 0, 1), graph.slice(patch, 1, 1));
  },
  "a U-Net with attention": (layers, map) => layers.unet(3, [2, 3], true)(map),
};

test.each(Object.keys(OPERATIONS))("the gradient through %s matches finite differences", (name) =>
  inWorkspace(async (workspace) => {
    const neural = await workspace.instance("neural");
    const { normal, uniform } = random(1);
    const graph = new MapGraph();
    const layers = new Layers(graph, "glorot", true);
    const map = layers.dense(3, 3)(graph.reshape(graph.features(0, size(SHAPE)), SHAPE));
    const output = graph.flatten(OPERATIONS[name](layers, map));
    const loss = graph.apply(
      "tanh",
      graph.timesMatrix(output, [
        times(output.columns, () => (0.1 * normal()) / Math.sqrt(output.columns)),
      ]),
    );
    const [columns, weights] = [
      times(size(SHAPE), () => floats(BATCH, normal)),
      floats(BATCH, uniform),
    ];
    const at = (parameters) =>
      neural.collect(() =>
        neural.call.emitGradient(
          graph.compile(neural.call, loss, loss),
          neural.matrix(columns, BATCH),
          weights,
          weights,
          parameters,
        ),
      );
    const start = floats(graph.parameterCount, () => 0.3 * normal());
    const moved = (j, step) => at(start.with(j, start[j] + step)).loss[0];
    const { gradient } = at(start);
    expect(Math.max(...gradient.map(Math.abs))).toBeGreaterThan(1e-4);
    expectClose(
      gradient,
      start.map((_, j) => (moved(j, 1e-6) - moved(j, -1e-6)) / 2e-6),
      1e-7,
    );
  }),
);

/** One example's output, from one map whose values come before any others in the source. */
async function apply(shape, values, parameters, write) {
  const graph = new MapGraph();
  const output = write(
    new Layers(graph, "glorot", true),
    graph.input("fixed", shape, (c, y, x) => (c * shape.height + y) * shape.width + x),
  );
  const [origins, offsets] = [graph.origins, graph.offsets].map((values) =>
    Int32Array.from(values),
  );
  const loss = graph.constant(0, flat(1));
  const { outputs } = await runJob("neural", (call) =>
    call.applyNetwork(
      graph.compile(call, output, loss),
      call.batchLoader(Float64Array.from(values), origins, offsets, origins.length, 4),
      Float64Array.from(parameters),
      Int32Array.of(0),
      1,
      0,
    ),
  );
  return outputs;
}

test("the operations compute what their definitions say", async () => {
  const { normal } = random(2);
  const [values, parameters] = [times(size(SHAPE), normal), times(200, normal)];
  const at = (c, y, x) => (y < 0 || y > 3 || x < 0 || x > 5 ? 0 : values[24 * c + 6 * y + x]);
  const each = (channels, height, width, value) =>
    times(channels * height * width, (k) =>
      value(Math.floor(k / (height * width)), Math.floor(k / width) % height, k % width),
    );
  const check = async (name, expected) =>
    expectClose(await apply(SHAPE, values, parameters, OPERATIONS[name]), expected);
  await check(
    "convolution",
    each(
      5,
      4,
      6,
      (k, y, x) =>
        parameters[135 + k] +
        sum(
          times(
            27,
            (j) =>
              parameters[27 * k + j] *
              at(j % 3, y + Math.floor(j / 9) - 1, x + (Math.floor(j / 3) % 3) - 1),
          ),
        ),
    ),
  );
  await check(
    "a transposed convolution",
    each(
      2,
      8,
      12,
      (k, y, x) =>
        parameters[24 + k] +
        sum(
          times(
            3,
            (c) => parameters[3 * (2 * (2 * (y % 2) + (x % 2)) + k) + c] * at(c, y >> 1, x >> 1),
          ),
        ),
    ),
  );
  await check(
    "max pooling",
    each(3, 2, 3, (c, y, x) =>
      Math.max(...times(4, (k) => at(c, 2 * y + (k >> 1), 2 * x + (k % 2)))),
    ),
  );
  await check(
    "the global average",
    times(3, (c) => mean(values.slice(24 * c, 24 * c + 24))),
  );
  await check(
    "reflection",
    each(3, 6, 8, (c, y, x) => at(c, [1, 0, 1, 2, 3, 2][y], [1, 0, 1, 2, 3, 4, 5, 4][x])),
  );
  const gate = (k, y, x) =>
    parameters[36 + k] + sum(times(3, (c) => parameters[3 * k + c] * at(c, y, x)));
  const memory = (c, y, x) =>
    expit(gate(3 + c, y, x)) * at(c, y, x) + expit(gate(c, y, x)) * Math.tanh(gate(9 + c, y, x));
  await check("a memory cell", [
    ...each(3, 4, 6, (c, y, x) => expit(gate(6 + c, y, x)) * Math.tanh(memory(c, y, x))),
    ...each(3, 4, 6, memory),
  ]);
  // Outside training, the running mean of 2 and variance of 4 are used, and not the batch's.
  const normalized = await apply(
    SHAPE,
    values,
    [...times(3, () => [0.5, 1]).flat(), ...times(3, () => [2, 3]).flat()],
    OPERATIONS["batch normalisation"],
  );
  expectClose(
    normalized,
    values.map((value) => 1 + (1.5 * (value - 2)) / Math.sqrt(4 + 1e-5)),
  );
});

test("the prior's divergence is 200.00045 at the standard normal, and least at the inverse precisions", async () => {
  const precision = priorPrecision(3);
  expectClose(
    precision.map((values) => sum(values) / 10),
    times(9, () => 1e-5),
  );
  expectClose(
    precision.map((values, p) => values[p] / 10 - 1e-5),
    [3, 5, 3, 5, 8, 5, 3, 5, 3],
  );
  const of = async (values) =>
    9 *
    (
      await apply(
        { columns: 2, height: 3, width: 3 },
        values,
        [],
        OPERATIONS["the prior's divergence"],
      )
    )[0];
  expectClose(await of(times(18, () => 0)), 200.00045);
  const best = [...times(9, () => 0), ...precision.map((values, p) => -Math.log(values[p]))];
  const least = await of(best);
  for (const j of [0, 4, 9, 13])
    for (const step of [-0.01, 0.01])
      expect(await of(best.with(j, best[j] + step))).toBeGreaterThan(least);
});
