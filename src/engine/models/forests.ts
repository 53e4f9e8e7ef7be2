// Questions for a forest that kept its training rows.

import { counted, InputError, show, type Warning } from "../../base/errors.js";
import { indicesWhere, pick, tabulate, weightedMean } from "../../base/vectors.js";
import { warningOf } from "../../base/warnings.js";
import type { Features } from "../../data/features.js";
import { selectSources } from "../../data/selection.js";
import { type Binned, binLike, binsOf, type Edges, plainForest } from "../../learners/bins.js";
import type { BuiltIn } from "../../learners/types.js";
import type { Output } from "../../wasm/instance.js";
import type { Bins, EffectsKernels, Job, KeptForest } from "../../wasm/kernels.js";
import { inWorkspace } from "../../wasm/load.js";
import { summariesOf } from "../../wasm/summaries.js";
import { slicedPace } from "../executors/inline.js";
import { type Model, requireModel } from "./model.js";

interface Kept {
  learner: BuiltIn<"forest">;
  parameters: Output;
  /** Each training row's position in the input. */
  rows: Int32Array;
}

export function keptOf(model: Model, owner: string): Kept {
  requireModel(model, owner);
  const { parts, rows } = model.state;
  const [[member]] = parts;
  const refuse = (message: string) => new InputError("bad-model", `${owner} needs ${message}`);
  if (!rows) throw refuse("the training rows. Fit forest({ keepRows: true }).");
  if (parts.length > 1) {
    throw refuse(
      `a numeric or binary target, and ${show(model.target)} has ${parts.length} labels.`,
    );
  }
  if (!("parameters" in member) || member.learner.type !== "forest" || member.parameters.constant) {
    throw refuse("trees, and this forest has none: it had no features, or a constant target.");
  }
  return { learner: member.learner, parameters: member.parameters, rows };
}

function restore(call: EffectsKernels, { learner, parameters, rows }: Kept): KeptForest {
  const { codes, edgeCounts } = parameters as unknown as Binned;
  return plainForest(call, learner, parameters, { codes, edgeCounts, rows: rows.length });
}

export function query(
  kept: Kept,
  features: Features,
  start: (call: EffectsKernels, forest: KeptForest, queries: Bins) => Job,
): Promise<Output> {
  return inWorkspace(async (workspace) => {
    const instance = await workspace.instance("effects");
    const { call } = instance;
    const current = selectSources(features, kept.learner.columns);
    const queries = await binLike(workspace, current, kept.parameters as unknown as Edges);
    return instance.complete(
      () => start(call, restore(call, kept), binsOf(call, queries)),
      slicedPace(),
    );
  });
}

export async function predictQuantiles(
  model: Model,
  features: Features,
  quantile: number,
): Promise<Float64Array> {
  const kept = keptOf(model, "A quantile");
  if (model.levels) {
    const message = `Target ${show(model.target)} has only two values, so ask for its probability: remove "quantile".`;
    throw new InputError("bad-option", message, { option: "quantile" });
  }
  const { table } = await query(kept, features, (call, forest, queries) => {
    const summarizer = call.summarizer(features.rows, 0, Float64Array.of(quantile), 1, 0);
    return call.forestSummaries(
      forest,
      kept.parameters.target as Float64Array,
      queries,
      summarizer,
    );
  });
  return summariesOf(table as Float64Array, 1).levels[0][0];
}

export interface OutOfBag {
  /** The positions in the training data of the rows that some tree left out. */
  index: Int32Array;
  predictions: Float64Array;
  /** Over those rows; absent if there are none. */
  rmse?: number;
  neverOutOfBag: number;
  warnings: Warning[];
}

/** Predicts each training row from the trees that did not see it, or its cluster. */
export async function outOfBag(model: Model): Promise<OutOfBag> {
  const kept = keptOf(model, "outOfBag");
  const { sums, counts } = await inWorkspace(async (workspace) => {
    const instance = await workspace.instance("effects");
    return instance.collect(() => instance.call.emitOutOfBag(restore(instance.call, kept)));
  });
  const { target, weights } = kept.parameters as Record<string, Float64Array>;
  const rows = indicesWhere(counts.length, (i) => counts[i] > 0);
  const predictions = tabulate(rows.length, (k) => sums[rows[k]] / counts[rows[k]]);
  const squares = predictions.map(
    (value, k) => (value - target[rows[k]]) * (value - target[rows[k]]),
  );
  const neverOutOfBag = counts.length - rows.length;
  const message = `Left out ${counted(neverOutOfBag, "row")} that every tree saw. Grow more trees.`;
  return {
    index: rows.map((row) => kept.rows[row]),
    predictions,
    ...(rows.length > 0 && { rmse: Math.sqrt(weightedMean(squares, pick(weights, rows))) }),
    neverOutOfBag,
    warnings: neverOutOfBag > 0 ? [warningOf("never-out-of-bag", message)] : [],
  };
}
