// Features learned by a network from observational rows (Oprescu and Kallus, algorithm 2).

import { STREAMS } from "../../base/streams.js";
import { combine, concatenate, filled } from "../../base/vectors.js";
import type { Features } from "../../data/features.js";
import { selectSources } from "../../data/selection.js";
import type { Folds } from "../../engine/crossfit/folds.js";
import { recipe } from "../../engine/recipes.js";
import type { Runner } from "../../engine/runner.js";
import type { Study } from "../../engine/study.js";
import { Graph } from "../../learners/graph.js";
import { problemOf } from "../../learners/problem.js";
import { kernelOf } from "../../learners/run.js";
import { WHOLE_SAMPLE } from "../../wasm/kernels.js";
import type { Representation } from "./state.js";
import { PURPOSES } from "./surfaces.js";

type Design = Omit<Representation, "parameters">;

/** The first feature is the arm. Saved results hold only parameters, so a change here needs a new format version. */
function layOut({ network, size, heads }: Design, columns: number) {
  const graph = new Graph();
  let layer = graph.features(1, columns);
  for (const width of network.hidden)
    layer = graph.apply(network.activation, graph.dense(layer, width));
  const units = Array.from({ length: size }, () => graph.dense(layer, 1));
  const shared = units.reduce((left, right) => graph.concatenate(left, right));
  let prediction = graph.dense(shared, 1);
  if (heads === 2) {
    const gap = graph.subtract(graph.dense(shared, 1), prediction);
    prediction = graph.add(prediction, graph.multiply(graph.features(0, 1), gap));
  }
  const error = graph.subtract(prediction, graph.target());
  return { graph, units, prediction, loss: graph.multiply(error, error) };
}

/** Two heads each fit `target` in one arm; one head fits it in all rows. */
export async function learnRepresentation(
  { sample, features: all, runner, options }: Study,
  design: Design,
  data: { treated: Float64Array; target: Float64Array; folds: Folds },
  until: number,
): Promise<Representation> {
  const { network } = design;
  const { columns } = selectSources(all, network.columns);
  const { graph, prediction, loss } = layOut(design, columns.length);
  const { cells } = data.folds;
  const values = concatenate([data.treated, ...columns]);
  const key = runner.numerics.core.key([options.seed, STREAMS.effects, PURPOSES.effect]);
  const demand = kernelOf(network).demand(network, {
    rows: sample.size,
    columns: columns.length,
    family: "gaussian",
  });
  const work = recipe(
    "neural",
    { ...demand, bytes: demand.bytes + 2 * values.byteLength },
    (call) => {
      const matrix = call.matrix(values, sample.size, 1 + columns.length);
      const problem = problemOf(call, matrix, {
        target: data.target,
        weights: sample.weights,
        family: "gaussian",
        cells,
        key,
      });
      const { epochs, batchSize, learningRate, weightDecay, earlyStopping } = network;
      const learner = call.networkLearner(
        graph.compile(call, prediction, loss),
        1,
        epochs,
        batchSize,
        learningRate,
        weightDecay,
        earlyStopping,
      );
      return call.crossFit(problem, learner, Int32Array.of(WHOLE_SAMPLE), 1);
    },
  );
  const [{ predictions, ...parameters }] = await runner.run({ name: "fitting", until }, [work]);
  return { ...design, parameters };
}

/** The learned features at some rows, and the effect that the heads imply. */
export async function represent(
  runner: Runner,
  model: Representation,
  features: Features,
): Promise<{ units: Float64Array[]; effect: Float64Array }> {
  const instance = await runner.workspace.instance("neural");
  const { columns, rows } = selectSources(features, model.network.columns);
  const { graph, units, prediction, loss } = layOut(model, columns.length);
  const { parameters, shifts, scales, constant } = model.parameters as Record<string, Float64Array>;
  const at = (node: typeof prediction, arm: number) => {
    if (constant) return filled(rows, constant[0]);
    return instance.collect<{ predictions: Float64Array }>(() => {
      const matrix = instance.matrix([filled(rows, arm), ...columns], rows);
      instance.call.predictNetwork(
        graph.compile(instance.call, node, loss),
        matrix,
        0,
        parameters,
        shifts,
        scales,
      );
    }).predictions;
  };
  const effect =
    model.heads === 2
      ? combine([at(prediction, 1), at(prediction, 0)], [1, -1])
      : at(prediction, 0);
  return { units: units.map((unit) => at(unit, 0)), effect };
}
