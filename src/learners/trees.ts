import { counted, InputError } from "../base/errors.js";
import type { Output } from "../wasm/instance.js";
import type { Bins } from "../wasm/kernels.js";
import { FAMILIES } from "./family.js";
import type { Kernel, Setting } from "./kernel.js";
import type { BuiltIn } from "./types.js";

const UNLIMITED_DEPTH = 2 ** 30;
const MOST_ROUNDS = 1000;

type TreeParameters = {
  splits?: Int32Array;
  leaves?: Float64Array;
  edges: Float64Array;
  edgeCounts: Int32Array;
  start: Float64Array;
};

function trainingBins({ instance, matrix, features, keep }: Setting<"core">): Bins {
  return keep("bins", () => instance.call.binFeatures(matrix, features.flags));
}

/** The leading arguments of both prediction kernels. Boosting may have stopped at no trees. */
function ensemble(parameters: Output, { instance, matrix, features }: Setting<"core">) {
  const { edges, edgeCounts, ...trees } = parameters as TreeParameters;
  const { splits = new Int32Array(), leaves = new Float64Array() } = trees;
  const bins = instance.call.binByEdges(matrix, features.flags, edges, edgeCounts);
  return [bins, splits, splits.length, leaves] as const;
}

function mtryOf({ mtry }: BuiltIn<"forest">, columns: number): number {
  return mtry ?? Math.ceil(Math.max(columns / 3, Math.sqrt(columns)));
}

export const forestKernel: Kernel<BuiltIn<"forest">> = {
  module: "core",
  sharesFolds: false,

  check({ mtry = 0 }, { columns }) {
    if (mtry <= columns.length) return;
    const message = `The forest's mtry is ${mtry}, but it has ${counted(columns.length, "column")} to choose from. Lower it.`;
    throw new InputError("bad-option", message);
  },

  demand: (spec, { rows, columns }) => ({
    milliseconds: (spec.trees * rows * (mtryOf(spec, columns) + 2)) / 6e4,
    bytes: rows * (columns + 50 + 44 / spec.minLeaf) + 45_000 * columns,
  }),

  prepare(spec, setting) {
    const bins = trainingBins(setting);
    const { trees, minLeaf, maxDepth = UNLIMITED_DEPTH } = spec;
    const mtry = mtryOf(spec, setting.features.columns.length);
    return () => setting.instance.call.forestLearner(bins, trees, mtry, minLeaf, maxDepth);
  },

  predict: ({ trees }, parameters, setting) =>
    setting.instance.call.predictForest(...ensemble(parameters, setting), trees),
};

export const boostingKernel: Kernel<BuiltIn<"boosting">> = {
  module: "core",
  sharesFolds: false,

  demand: ({ rounds = 150, maxDepth, minLeaf }, { rows, columns }) => ({
    milliseconds: (rounds * (rows + 1000) * (columns + 8) * Math.min(maxDepth, 10)) / 3e6,
    bytes: rows * (columns + 160 + 44 / minLeaf) + 45_000 * columns,
  }),

  prepare(spec, setting) {
    const bins = trainingBins(setting);
    const { rounds = MOST_ROUNDS, learningRate, minLeaf, maxDepth } = spec;
    const stops = spec.earlyStopping ?? spec.rounds === undefined;
    return () =>
      setting.instance.call.boostingLearner(bins, rounds, learningRate, minLeaf, maxDepth, stops);
  },

  predict(_spec, parameters, setting) {
    const [start] = parameters.start;
    const family = FAMILIES.indexOf(setting.family);
    setting.instance.call.predictBoosting(...ensemble(parameters, setting), start, family);
  },

  describe: (_spec, { rounds }) => ({ rounds: rounds[0] }),
};
