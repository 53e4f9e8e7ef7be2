import { counted, InputError } from "../base/errors.js";
import { sum } from "../base/vectors.js";
import type { Features } from "../data/features.js";
import type { Output } from "../wasm/instance.js";
import { type Bins, DEEPEST_IN_BLOCKS, FAMILIES } from "../wasm/kernels.js";
import type { Kernel, ModelFacts, Part, Setting } from "./kernel.js";
import { reweightedKernel } from "./linear.js";
import type { BuiltIn } from "./types.js";

export const UNLIMITED_DEPTH = 2 ** 30;
export const THIN_ABOVE = 10_000;
const MOST_ROUNDS = 1000;
/** The parts of a forest depend on its size alone, so that its sums do not depend on the threads. */
const MOST_PARTS = 16;
const TREES_PER_PART = 25;

type TreeParameters = {
  splits?: Int32Array;
  leaves?: Float64Array;
  edges: Float64Array;
  edgeCounts: Int32Array;
  start: Float64Array;
};

export function trainingBins({
  instance,
  matrix,
  features,
  keep,
}: Setting<"core" | "bayes">): Bins {
  return keep("bins", () => instance.call.binFeatures(matrix, features.flags));
}

/** The new rows' bins and the model's trees. Boosting may have stopped at no trees. */
export function ensemble(parameters: Output, setting: Setting<"core" | "bayes">) {
  const { instance, matrix, features } = setting;
  const { edges, edgeCounts, ...trees } = parameters as TreeParameters;
  const { splits = new Int32Array(), leaves = new Float64Array() } = trees;
  const bins = instance.call.binByEdges(matrix, features.flags, edges, edgeCounts);
  return [bins, instance.call.ensemble(splits, splits.length, leaves, 1)] as const;
}

/** `importance` has a run of gains for each part of the model. */
export function describeImportance({ importance }: Output, { sources }: Features): ModelFacts {
  const total = sum(importance) || 1;
  const shares = new Map(sources.map((source) => [source, 0]));
  for (const [k, gain] of importance.entries()) {
    const source = sources[k % sources.length];
    shares.set(source, (shares.get(source) ?? 0) + gain / total);
  }
  const sorted = [...shares].sort((a, b) => b[1] - a[1]);
  return { importance: sorted.map(([feature, share]) => ({ feature, share })) };
}

function mtryOf({ mtry }: BuiltIn<"forest">, columns: number): number {
  return mtry ?? Math.ceil(Math.max(columns / 3, Math.sqrt(columns)));
}

/** How many rows a tree draws, as in assembly/trees/sampler.ts. */
function drawsOf({ thinAbove = THIN_ABOVE }: BuiltIn<"forest">, rows: number): number {
  return rows * Math.sqrt(Math.sqrt(Math.min(1, thinAbove / rows)));
}

/** Cuts a forest of `count` members, each of `size` trees, into parts for the threads. */
export function forestParts(count: number, size = 1): Part[] {
  const parts = Math.min(MOST_PARTS, count, Math.ceil((count * size) / TREES_PER_PART));
  const boundary = (k: number) => Math.floor((k * count) / parts);
  return Array.from({ length: parts }, (_, k) => {
    return { first: boundary(k), count: boundary(k + 1) - boundary(k) };
  });
}

export const forestKernel: Kernel<BuiltIn<"forest">> = {
  module: "core",
  sharesFolds: false,

  check({ mtry = 0, honest, thinAbove }, { columns }) {
    if (honest && thinAbove)
      throw new InputError(
        "unused-option",
        'An honest tree takes a fixed share of the rows, so it has no "thinAbove". Remove one of them.',
        { option: ["learner", "learners"] },
      );
    if (mtry <= columns.length) return;
    const message = `The forest's mtry is ${mtry}, but it has ${counted(columns.length, "column")} to choose from. Lower it.`;
    throw new InputError("bad-option", message, { option: ["mtry", "learner", "learners"] });
  },

  parts: ({ trees }) => forestParts(trees),
  demand: (spec, { rows, columns }) => ({
    milliseconds: (spec.trees * drawsOf(spec, rows) * (mtryOf(spec, columns) + 2)) / 6e4,
    bytes: rows * ((4 * columns) / 3 + 57 + 44 / spec.minLeaf) + 45_000 * columns,
  }),

  prepare(spec, setting) {
    const bins = trainingBins(setting);
    const {
      trees,
      minLeaf,
      maxDepth = UNLIMITED_DEPTH,
      honest,
      keepRows,
      thinAbove = THIN_ABOVE,
    } = spec;
    const { first, count } = setting.part ?? { first: 0, count: trees };
    const mtry = mtryOf(spec, setting.features.columns.length);
    const { forestLearner } = setting.instance.call;
    return () =>
      forestLearner(bins, first, count, mtry, minLeaf, maxDepth, honest, keepRows, thinAbove);
  },

  describe: (_spec, parameters, features) => describeImportance(parameters, features),

  predict: ({ trees }, parameters, setting) =>
    setting.instance.call.predictForest(...ensemble(parameters, setting), trees),
};

function thinningOf({ maxDepth, thinAbove = THIN_ABOVE }: BuiltIn<"boosting">): number {
  return maxDepth > DEEPEST_IN_BLOCKS ? Infinity : thinAbove;
}

/** Only a cross-fit of the engine's own may have a `start`, which it also gives as "startPredictions". */
export type BoostingSpec = BuiltIn<"boosting"> & { start?: BuiltIn<"lasso"> };

export const boostingKernel: Kernel<BoostingSpec> = {
  module: "core",
  sharesFolds: false,

  check({ maxDepth, thinAbove }) {
    if (!thinAbove || maxDepth <= DEEPEST_IN_BLOCKS) return;
    const message = `Boosted trees deeper than ${DEEPEST_IN_BLOCKS} see every row, so they have no "thinAbove". Remove it, or lower "maxDepth".`;
    throw new InputError("unused-option", message, { option: ["learner", "learners"] });
  },

  demand(spec, size) {
    const { rows, columns } = size;
    const { rounds = 150, maxDepth, minLeaf, start } = spec;
    const first = start ? reweightedKernel.demand(start, size) : { milliseconds: 0, bytes: 0 };
    const drawn = Math.min(rows, Math.sqrt(rows * thinningOf(spec)));
    const search = (drawn + 1000) * (columns + 8) * Math.min(maxDepth, 10);
    return {
      milliseconds: first.milliseconds + (rounds * (search + 10 * (rows - drawn))) / 3e6,
      bytes: Math.max(
        first.bytes,
        rows * (3 * columns + 150) + (44 * drawn) / minLeaf + 45_000 * columns,
      ),
    };
  },

  prepare(spec, setting, size) {
    const bins = trainingBins(setting);
    const { rounds = MOST_ROUNDS, learningRate, minLeaf, maxDepth } = spec;
    const stops = spec.earlyStopping ?? spec.rounds === undefined;
    const { boostingLearner, startedBoosting } = setting.instance.call;
    const start = spec.start && reweightedKernel.prepare(spec.start, setting, size);
    const thinAbove = thinningOf(spec);
    return (problem) => {
      const trees = boostingLearner(
        bins,
        rounds,
        learningRate,
        minLeaf,
        maxDepth,
        stops,
        thinAbove,
      );
      return start ? startedBoosting(start(problem), trees) : trees;
    };
  },

  predict(_spec, parameters, setting) {
    const [start] = parameters.start;
    const family = FAMILIES.indexOf(setting.family);
    setting.instance.call.predictBoosting(...ensemble(parameters, setting), start, family);
  },

  describe: (_spec, parameters, features) => ({
    rounds: parameters.rounds[0],
    ...describeImportance(parameters, features),
  }),
};
