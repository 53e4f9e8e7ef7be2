// Multiply-adds in a nanosecond, forward and backward: of the core's matrix product, and of a convolution at the presets' sizes.

import { MapGraph } from "../../build/lib/methods/spatial/network/maps.js";
import { instanceOf } from "./internals.js";

/** What it is for, the map's side, the channels in and out, and the batch. */
const SIZES = [
  ["The small preset's memory", 16, 11, 32, 4],
  ["Its first level", 16, 8, 8, 4],
  ["Its second level", 8, 16, 16, 4],
  ["The paper's memory", 64, 35, 128, 4],
  ["Its first level", 64, 16, 16, 4],
  ["Its third level", 16, 64, 64, 4],
  ["Its deepest level", 4, 256, 256, 4],
  ["The deconfounder's encoder", 3, 2, 16, 64],
  ["Its U-Net", 3, 16, 16, 64],
];
const COPIES = 6;

/** The least time of a training step with that many copies of a layer on one input. */
function stepTime(core, copies, [, side, inputs, outputs, batch], operation) {
  const graph = new MapGraph();
  const input = graph.dense(
    graph.input("fixed", { columns: 1, height: side, width: side }),
    inputs,
  );
  const [weights, biases] = [
    graph.parameter((operation === "convolve" ? 9 : 1) * inputs, outputs, 0.1),
    graph.parameter(1, outputs, 0.1),
  ];
  const layers = Array.from({ length: copies }, () => graph[operation](input, weights, biases));
  // The product skips zeros, so every copy of it must get a full gradient.
  const last =
    operation === "affine"
      ? graph.dense(
          layers.reduce((left, right) => graph.add(left, right)),
          1,
        )
      : layers.at(-1);
  const loss = graph.reshape(last, { columns: 1, height: 1, width: 1 });
  const { call } = core;
  let least = Number.POSITIVE_INFINITY;
  core.collect(() => {
    const batchLoader = call.batchLoader(
      Float64Array.of(1),
      Int32Array.from(graph.origins),
      Int32Array.from(graph.offsets),
      graph.origins.length,
      batch,
    );
    const trainingSchedule = call.trainingSchedule(core.matrix([[0]], 1), 0, 1, 0, 1, 1);
    const job = call.trainNetwork(
      graph.compile(call, loss, loss),
      batchLoader,
      trainingSchedule,
      new Int32Array(1e6),
      1e6 - 1,
      1,
      0,
    );
    for (
      let [steps, end] = [0, performance.now() + 700];
      steps < 4 || performance.now() < end;
      steps++
    ) {
      const start = performance.now();
      call.advance(job);
      least = Math.min(least, performance.now() - start);
      if (steps > 10_000) break;
    }
  });
  return least;
}

/** The difference leaves out all but the layer's own three products. */
function rateOf(core, size, operation) {
  const [, side, inputs, outputs, batch] = size;
  const products = 3 * (operation === "convolve" ? 9 : 1) * side * side * inputs * outputs * batch;
  return (
    (COPIES * products) /
    (1e6 * (stepTime(core, 1 + COPIES, size, operation) - stepTime(core, 1, size, operation)))
  );
}

const core = await instanceOf("neural");
// A slow moment here would flatter every share, so the best of several counts.
const product = Math.max(
  ...Array.from({ length: 5 }, () => rateOf(core, ["", 1, 256, 256, 256], "affine")),
);
console.log(
  JSON.stringify({
    product,
    sizes: SIZES.map((size) => [...size, rateOf(core, size, "convolve")]),
  }),
);
