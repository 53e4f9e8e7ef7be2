// The calibration bootstrap as a task.

import type { Instance, Output, Pace } from "../wasm/instance.js";
import type { CoreKernels, Statistic } from "../wasm/kernels.js";
import type { StreamPath } from "../wasm/numerics.js";
import type { Workspace } from "../wasm/workspace.js";

/** In the order of assembly/calibration/arm.ts. */
export const ESTIMATORS = ["doublyRobust", "plugIn", "weighting"] as const;

/** An arm's mean, with the initial predictions that every draw calibrates anew. */
export interface ArmInputs {
  inArm: Float64Array;
  outcome: Float64Array;
  outcomeFit: Float64Array;
  propensity: Float64Array;
}

export interface CalibrationSettings {
  minBlock: number;
  estimator: (typeof ESTIMATORS)[number];
}

/** What is resampled: rows or clusters, numbered so that each stratum is a run. */
export interface Units {
  ofRow: Int32Array;
  stratumEnds: Int32Array;
}

export interface Resampling extends CalibrationSettings {
  /** A plain column stands for its mean. */
  statistics: (ArmInputs | Float64Array)[];
  weights: Float64Array;
  units: Units;
  stream: StreamPath;
  firstDraw: number;
  draws: number;
}

export function armStatistic(
  core: Instance<CoreKernels>,
  { inArm, outcome, outcomeFit, propensity }: ArmInputs,
  { minBlock, estimator }: CalibrationSettings,
): Statistic {
  const code = ESTIMATORS.indexOf(estimator);
  const rows = inArm.length;
  return core.call.calibratedArm(rows, inArm, outcome, outcomeFit, propensity, minBlock, code);
}

/** Emits "draws", each statistic's mean draw by draw, and a "discarded" for each redraw. */
export async function runResampling(
  task: Resampling,
  workspace: Workspace,
  pace: Pace,
): Promise<Output> {
  const core = await workspace.instance("core");
  const { weights, firstDraw, draws } = task;
  const { ofRow, stratumEnds } = task.units;
  return core.complete(() => {
    const statistics = task.statistics.map((inputs) =>
      "inArm" in inputs
        ? armStatistic(core, inputs, task)
        : core.call.columnTotal(inputs, inputs.length),
    );
    const units = core.call.units(weights.length, weights, ofRow, stratumEnds, stratumEnds.length);
    const key = core.key(task.stream);
    return core.call.bootstrap(units, statistics, statistics.length, key, firstDraw, draws);
  }, pace);
}
