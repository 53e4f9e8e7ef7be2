import { expect, test } from "vitest";
import { fit, glm, mlp, predict } from "../../src/index.js";
import { Graph } from "../../src/learners/graph.js";
import { UNARIES } from "../../src/wasm/kernels.js";
import { inWorkspace } from "../../src/wasm/load.js";
import {
  confounded,
  expectClose,
  friedman,
  onFriedman,
  random,
  rmse,
  sum,
  times,
} from "../helpers.js";

const withNeural = (action) =>
  inWorkspace(async (workspace) => action(await workspace.instance("neural")));
const floats = (length, value) => Float64Array.from(times(length, value));

/** A trunk with a head for each arm, whose indicator is feature 0. */
function twoHeads(graph, width) {
  const arm = graph.features(0, 1);
  const trunk = graph.apply("elu", graph.dense(graph.features(1, 2), width));
  const [control, treated] = [graph.dense(trunk, 1), graph.dense(trunk, 1)];
  const effect = graph.subtract(treated, control);
  const error = graph.subtract(graph.target(), graph.add(control, graph.multiply(arm, effect)));
  return { output: effect, loss: graph.multiply(error, error) };
}

const PROGRAMS = {
  ...Object.fromEntries(
    UNARIES.map((kind) => [
      kind,
      (graph) => {
        const hidden = graph.dense(graph.features(0, 3), 5);
        const input = kind === "log" ? graph.add(1, graph.multiply(hidden, hidden)) : hidden;
        const loss = graph.dense(graph.apply(kind, input), 1);
        return { output: loss, loss };
      },
    ]),
  ),
  "a shared trunk": (graph) => twoHeads(graph, 9),
  "broadcasts and concatenation": (graph) => {
    const [wide, narrow] = [6, 1].map((width) => graph.dense(graph.features(0, 3), width));
    const mixed = graph.subtract(
      graph.multiply(narrow, wide),
      graph.add(wide, graph.multiply(narrow, narrow)),
    );
    const joined = graph.concatenate(
      graph.subtract(narrow, mixed),
      graph.concatenate(graph.target(), wide),
    );
    const loss = graph.dense(graph.apply("tanh", graph.dense(joined, 7)), 1);
    return { output: loss, loss };
  },
};

test.each(Object.keys(PROGRAMS))("the gradient through %s matches finite differences", (name) =>
  withNeural((neural) => {
    const { normal, uniform } = random(1);
    const graph = new Graph();
    const { output, loss } = PROGRAMS[name](graph);
    const [columns, target, weights] = [
      times(3, () => floats(11, normal)),
      floats(11, normal),
      floats(11, uniform),
    ];
    const at = (parameters) =>
      neural.collect(() => {
        const program = graph.compile(neural.call, output, loss);
        neural.call.emitGradient(program, neural.matrix(columns, 11), target, weights, parameters);
      });
    const start = floats(graph.parameterCount, () => 0.4 * normal());
    const moved = (j, step) => at(start.with(j, start[j] + step)).loss[0];
    expectClose(
      at(start).gradient,
      start.map((_, j) => (moved(j, 1e-6) - moved(j, -1e-6)) / 2e-6),
      1e-7,
    );
  }),
);

test("the forward pass is the network written out", () =>
  withNeural((neural) => {
    const { normal } = random(2);
    const graph = new Graph();
    const loss = graph.dense(graph.apply("tanh", graph.dense(graph.features(0, 2), 5)), 1);
    const [x, p] = [times(2, () => floats(6, normal)), floats(21, normal)];
    const unit = (i, k) => Math.tanh(p[2 * k] * x[0][i] + p[2 * k + 1] * x[1][i] + p[10 + k]);
    const expected = sum(times(6, (i) => p[20] + sum(times(5, (k) => p[15 + k] * unit(i, k)))));
    const ones = floats(6, () => 1);
    const output = neural.collect(() =>
      neural.call.emitGradient(
        graph.compile(neural.call, loss, loss),
        neural.matrix(x, 6),
        ones,
        ones,
        p,
      ),
    );
    expectClose(output.loss, [expected], 1e-13);
  }));

// The sizes leave ragged strips, and pass the depth of one packed panel.
test.each([
  [61, 53, 50],
  [259, 263, 49],
  [7, 49, 261],
])(
  "with %i rows, rectified layers of %i and %i are backpropagation written out",
  (rows, ...sizes) =>
    withNeural((neural) => {
      const { normal } = random(3);
      const graph = new Graph();
      const hidden = sizes.reduce(
        (layer, width) => graph.apply("relu", graph.dense(layer, width)),
        graph.features(0, 2),
      );
      const loss = graph.dense(hidden, 1);
      const [x, p] = [times(2, () => floats(rows, normal)), floats(graph.parameterCount, normal)];
      const gradient = p.map(() => 0);

      /** Runs the layers from `depth` on, and returns the loss's slopes in their inputs. */
      function through(inputs, depth, start) {
        const [count, width] = [inputs.length, sizes[depth] ?? 1];
        const biases = start + count * width;
        const units = times(
          width,
          (k) => p[biases + k] + sum(inputs.map((input, j) => input * p[start + k * count + j])),
        );
        const slopes =
          depth === sizes.length
            ? [1]
            : through(
                units.map((unit) => Math.max(unit, 0)),
                depth + 1,
                biases + width,
              ).map((item, k) => item * (units[k] > 0));
        for (const [k, slope] of slopes.entries()) {
          gradient[biases + k] += slope;
          for (const [j, input] of inputs.entries())
            gradient[start + k * count + j] += slope * input;
        }
        return times(count, (j) => sum(slopes.map((slope, k) => slope * p[start + k * count + j])));
      }
      for (let i = 0; i < rows; i++) through([x[0][i], x[1][i]], 0, 0);

      const ones = floats(rows, () => 1);
      const output = neural.collect(() =>
        neural.call.emitGradient(
          graph.compile(neural.call, loss, loss),
          neural.matrix(x, rows),
          ones,
          ones,
          p,
        ),
      );
      expectClose(output.gradient, gradient, 1e-9);
    }),
);

test("a custom loss trains two heads on one trunk", () =>
  withNeural(async (neural) => {
    const { d, x, z } = confounded(1000);
    const effects = x.map((value) => Math.tanh(value));
    const y = floats(1000, (i) => 0.5 * z[i] + d[i] * effects[i]);
    const graph = new Graph();
    const { output, loss } = twoHeads(graph, 8);
    const cells = Int32Array.from(times(1000, (i) => i % 5));
    const { predictions } = await neural.complete(
      () => {
        const features = neural.matrix(
          [d, x, z].map((items) => Float64Array.from(items)),
          1000,
        );
        const problem = neural.call.problem(
          features,
          y,
          floats(1000, () => 1),
          0,
          cells,
          5,
          1,
          cells,
          0,
          1,
          false,
        );
        const learner = neural.call.networkLearner(
          graph.compile(neural.call, output, loss),
          1,
          1000,
          32,
          0.003,
          0,
          false,
        );
        return neural.call.crossFit(problem, learner, Int32Array.of(0), 1);
      },
      () => undefined,
    );
    // Predictions come back on the target's scale, which adds its training mean.
    const centre = sum(y.filter((_, i) => i % 5 > 0)) / 800;
    expect(
      rmse(
        predictions.map((value) => value - centre),
        effects.filter((_, i) => i % 5 === 0),
      ),
    ).toBeLessThan(0.05);
  }));

test.each([
  ["y", undefined],
  ["d", undefined],
  ["fold", "poisson"],
])("with no hidden layer it converges to the weighted GLM of %s", async (target, family) => {
  const data = confounded(300);
  const options = { target, features: ["x", "z"], weights: "w" };
  const settings = {
    hidden: [],
    batchSize: 300,
    epochs: 3000,
    weightDecay: 0,
    earlyStopping: false,
    family,
  };
  const [network, exact] = await Promise.all(
    [mlp(settings), glm({ family })].map((entry) => fit(entry, data, options)),
  );
  expectClose(await predict(network, data), await predict(exact, data), 2e-3);
});

test("by default it learns Friedman's function, and stops early on noise", {
  tags: "accuracy",
}, async () => {
  const [train, fresh] = [friedman(3000, 1), friedman(1000, 2)];
  expect(rmse(await predict(await fit("mlp", train, onFriedman), fresh), fresh.truth)).toBeLessThan(
    0.8,
  );
  const noise = await fit("mlp", { ...train, y: times(3000, random(3).normal) }, onFriedman);
  expect(noise.diagnostics.epochs).toBeLessThan(10);
});
