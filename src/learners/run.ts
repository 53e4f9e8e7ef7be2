// Runs any built-in learner in a workspace, on this thread or a worker's.

import { filled } from "../base/vectors.js";
import type { Grouping } from "../data/clusters.js";
import type { Features } from "../data/features.js";
import type { ModuleName } from "../platform/types.js";
import type { Output, Pace } from "../wasm/instance.js";
import type { StreamPath } from "../wasm/numerics.js";
import type { Workspace } from "../wasm/workspace.js";
import { FAMILIES, type Family } from "./family.js";
import { halKernel } from "./hal.js";
import { isotonicKernel } from "./isotonic.js";
import type { Kernel, Part, Setting, Size } from "./kernel.js";
import { kernelRidgeKernel } from "./kernel-ridge.js";
import {
  elasticNetKernel,
  glmKernel,
  pluginLassoKernel,
  quantileKernel,
  rieszKernel,
} from "./linear.js";
import { mlpKernel } from "./mlp.js";
import type { LearnerType } from "./options.js";
import { boostingKernel, forestKernel } from "./trees.js";
import type { BuiltIn, Native, Riesz } from "./types.js";

const KERNELS: { [Type in LearnerType]: Kernel<BuiltIn<Type>, ModuleName> } & {
  riesz: Kernel<Riesz, ModuleName>;
} = {
  riesz: rieszKernel,
  ols: glmKernel,
  glm: glmKernel,
  lasso: elasticNetKernel,
  ridge: elasticNetKernel,
  elasticNet: elasticNetKernel,
  forest: forestKernel,
  boosting: boostingKernel,
  isotonic: isotonicKernel,
  pluginLasso: pluginLassoKernel,
  quantileRegression: quantileKernel,
  kernelRidge: kernelRidgeKernel,
  hal: halKernel,
  mlp: mlpKernel,
};

export function kernelOf(spec: Native): Kernel<Native, ModuleName> {
  return KERNELS[spec.type] as Kernel<Native, ModuleName>;
}

/** Rows dealt into cells. Fold k is the `perFold` cells from k · perFold on. */
export interface Cells {
  ofRow: Int32Array;
  count: number;
  perFold: number;
}

/** The fold that holds nothing out, and emits the model. */
export const WHOLE_SAMPLE = -1;

interface Inputs {
  learner: Native;
  features: Features;
  family: Family;
  offset?: Float64Array;
  part?: Part;
}

export interface Fitting extends Inputs {
  target: Float64Array;
  /** Zero for rows that are predicted but not trained on. */
  weights: Float64Array;
  cells: Cells;
  clusters?: Grouping;
  /** Whether each fold's model predicts every row. */
  inSample?: boolean;
  folds: number[];
  /** Of the largest training set among all the folds, whichever of them this fitting has. */
  size: Size;
  stream: StreamPath;
}

async function settle<Module extends ModuleName>(
  workspace: Workspace,
  module: Module,
  inputs: Omit<Inputs, "learner">,
): Promise<Setting<Module>> {
  const { features, family, part, offset = new Float64Array(features.rows) } = inputs;
  const instance = await workspace.instance(module);
  const keep = <Kept>(purpose: string, make: () => Kept) =>
    workspace.keep(features, `${module} ${purpose}`, make);
  const matrix = keep("matrix", () => instance.matrix(features.columns, features.rows));
  return { instance, features, matrix, family, offset, part, keep };
}

/** The held-out "predictions" of each fold in turn, or the parameters of a model. */
export async function runFitting(
  fitting: Fitting,
  workspace: Workspace,
  pace: Pace,
): Promise<Output> {
  const { learner, target, weights, cells, clusters, folds } = fitting;
  const setting = await settle(workspace, kernelOf(learner).module, fitting);
  const { instance, matrix } = setting;
  const build = kernelOf(learner).prepare(learner, setting, fitting.size);
  return instance.complete(() => {
    const problem = instance.call.problem(
      matrix,
      target,
      weights,
      FAMILIES.indexOf(fitting.family),
      cells.ofRow,
      cells.count,
      cells.perFold,
      clusters?.ofRow ?? new Int32Array(),
      clusters?.count ?? 0,
      instance.key(fitting.stream),
      fitting.inSample ?? false,
    );
    return instance.call.crossFit(problem, build(problem), Int32Array.from(folds), folds.length);
  }, pace);
}

export async function runPrediction(
  inputs: Inputs,
  parameters: Output,
  workspace: Workspace,
): Promise<Float64Array> {
  if (parameters.constant) return filled(inputs.features.rows, parameters.constant[0]);
  const setting = await settle(workspace, kernelOf(inputs.learner).module, inputs);
  return setting.instance.collect<{ predictions: Float64Array }>(() =>
    kernelOf(inputs.learner).predict(inputs.learner, parameters, setting),
  ).predictions;
}
