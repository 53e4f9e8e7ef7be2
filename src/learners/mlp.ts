import { sum } from "../base/vectors.js";
import { FAMILIES, type Program } from "../wasm/kernels.js";
import type { Family } from "./family.js";
import { Graph, type Node } from "./graph.js";
import type { Kernel, Setting } from "./kernel.js";
import type { BuiltIn } from "./types.js";

/** Each family's negative log-likelihood is its cumulant function less target × predictor. */
const CUMULANTS: Record<Family, (graph: Graph, predictor: Node) => Node> = {
  gaussian: (graph, predictor) => graph.multiply(0.5, graph.multiply(predictor, predictor)),
  binomial: (graph, predictor) => graph.apply("softplus", predictor),
  poisson: (graph, predictor) => graph.apply("exp", predictor),
};

/** Saved models hold only parameters, so a change here needs a new format version. */
function network({ hidden, activation }: BuiltIn<"mlp">, setting: Setting<"neural">): Program {
  const graph = new Graph();
  let layer = graph.features(0, setting.features.columns.length);
  for (const width of hidden) layer = graph.apply(activation, graph.dense(layer, width));
  const predictor = graph.dense(layer, 1);
  const cumulant = CUMULANTS[setting.family](graph, predictor);
  const loss = graph.subtract(cumulant, graph.multiply(graph.target(), predictor));
  return graph.compile(setting.instance.call, predictor, loss);
}

export const mlpKernel: Kernel<BuiltIn<"mlp">, "neural"> = {
  module: "neural",
  sharesFolds: false,

  demand({ hidden, epochs, batchSize, earlyStopping }, { rows, columns }) {
    const widths = [columns, ...hidden, 1];
    const parameters = sum(widths.slice(1).map((width, k) => width * (widths[k] + 1)));
    return {
      milliseconds: (Math.min(epochs, earlyStopping ? 60 : epochs) * rows * parameters) / 1e6,
      bytes: 40 * (parameters + Math.min(batchSize, rows) * sum(widths)),
    };
  },

  prepare(spec, setting) {
    const { epochs, batchSize, learningRate, weightDecay, earlyStopping } = spec;
    const training = [epochs, batchSize, learningRate, weightDecay, earlyStopping] as const;
    return () => setting.instance.call.networkLearner(network(spec, setting), 0, ...training);
  },

  predict(spec, output, setting) {
    const { parameters, shifts, scales } = output as Record<string, Float64Array>;
    const { instance, matrix } = setting;
    const family = FAMILIES.indexOf(setting.family);
    instance.call.predictNetwork(
      network(spec, setting),
      matrix,
      family,
      parameters,
      shifts,
      scales,
    );
  },

  describe: (_spec, { epochs }) => ({ epochs: epochs[0] }),
};
