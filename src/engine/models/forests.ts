// Questions for a forest that kept its training rows.

import { counted, InputError, show, type Warning } from "../../base/errors.js";
import { type OptionsOf, parseOptions } from "../../base/options.js";
import { indicesWhere, pick, tabulate, weightedMean } from "../../base/vectors.js";
import type { Features } from "../../data/features.js";
import { selectSources } from "../../data/selection.js";
import type { Data } from "../../data/table.js";
import { settle } from "../../learners/run.js";
import { ensemble } from "../../learners/trees.js";
import type { BuiltIn } from "../../learners/types.js";
import type { Instance, Output } from "../../wasm/instance.js";
import type { Bins, ExtraKernels, Job, KeptForest } from "../../wasm/kernels.js";
import { inWorkspace } from "../../wasm/load.js";
import { slicedPace } from "../executors/inline.js";
import { encodeFor, type Model, requireModel, warningOption } from "./model.js";

type Extras = Instance<ExtraKernels>;

interface Kept {
  learner: BuiltIn<"forest">;
  parameters: Output;
  /** Each training row's position in the input. */
  rows: Int32Array;
  columns: number;
}

function keptOf(model: Model, owner: string): Kept {
  requireModel(model, owner);
  const { parts, rows } = model.state;
  const [[member]] = parts;
  const refuse = (message: string) => new InputError("bad-model", `${owner} needs ${message}`);
  if (!rows) throw refuse("the training rows. Fit forest({ keepRows: true }).");
  if (parts.length > 1) {
    throw refuse(
      `a numeric or two-valued target, and ${show(model.target)} has ${parts.length} labels.`,
    );
  }
  if (!("parameters" in member) || member.learner.type !== "forest" || member.parameters.constant) {
    throw refuse("trees, and this forest has none: it had no features, or a constant target.");
  }
  const columns = member.parameters.edgeCounts.length;
  return { learner: member.learner, parameters: member.parameters, rows, columns };
}

function restore(instance: Extras, { learner, parameters, rows, columns }: Kept): KeptForest {
  const { splits, groups } = parameters as Record<string, Int32Array>;
  const { leaves, target, weights, key } = parameters as Record<string, Float64Array>;
  const trees = instance.call.ensemble(splits, splits.length, leaves);
  const training = [
    parameters.codes as Uint8Array,
    rows.length,
    columns,
    target,
    weights,
    groups,
  ] as const;
  return instance.call.keptForest(trees, learner.trees, ...training, learner.honest, key[0]);
}

function query(
  kept: Kept,
  features: Features,
  start: (instance: Extras, forest: KeptForest, queries: Bins) => Job,
): Promise<Output> {
  return inWorkspace(async (workspace) => {
    const setting = await settle(workspace, "extras", {
      features: selectSources(features, kept.learner.columns),
      family: "gaussian",
    });
    const { instance } = setting;
    return instance.complete(() => {
      const { edges, edgeCounts } = kept.parameters;
      return start(instance, restore(instance, kept), ensemble({ edges, edgeCounts }, setting)[0]);
    }, slicedPace());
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
    throw new InputError("bad-option", message);
  }
  const { predictions } = await query(kept, features, (instance, forest, queries) =>
    instance.call.forestQuantiles(forest, queries, quantile),
  );
  return predictions as Float64Array;
}

const weightOptions = { onWarning: warningOption };

/**
 * For each row of `data`, the training rows that the forest averages to predict it: their
 * positions in the training data, and weights that sum to one.
 */
export async function forestWeights(
  model: Model,
  data: Data,
  options?: OptionsOf<typeof weightOptions>,
): Promise<{ index: Int32Array; weights: Float64Array }[]> {
  const { onWarning } = parseOptions("forestWeights", weightOptions, options);
  const kept = keptOf(model, "forestWeights");
  const { features } = encodeFor(model, data, onWarning);
  const output = await query(kept, features, (instance, forest, queries) =>
    instance.call.forestWeights(forest, queries),
  );
  const index = (output.rows as Int32Array).map((row) => kept.rows[row]);
  let end = 0;
  return Array.from(output.counts, (count) => {
    end += count;
    const weights = output.weights.slice(end - count, end) as Float64Array;
    return { index: index.slice(end - count, end), weights };
  });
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
    const instance = await workspace.instance("extras");
    return instance.collect(() => instance.call.emitOutOfBag(restore(instance, kept)));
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
    warnings: neverOutOfBag > 0 ? [{ code: "never-out-of-bag", message }] : [],
  };
}
