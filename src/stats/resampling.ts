// The calibration bootstrap as a task.

import type { Instance, Output, Pace } from "../wasm/instance.js";
import { type Calibrated, type CoreKernels, ESTIMATORS } from "../wasm/kernels.js";
import type { StreamPath } from "../wasm/numerics.js";
import type { Workspace } from "../wasm/workspace.js";

/** An arm's mean, with the initial predictions that every draw calibrates anew. */
export interface ArmInputs {
  inArm: Float64Array;
  outcome: Float64Array;
  outcomeFit: Float64Array;
  propensity: Float64Array;
}

/** Any functional. Predictions hold the observed point's rows and then each point's; so do the coefficients, less the first. */
export interface FunctionalInputs {
  coefficients: Float64Array;
  outcome: Float64Array;
  outcomeFit: Float64Array;
  representer: Float64Array;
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
  statistics: (ArmInputs | FunctionalInputs | Float64Array)[];
  weights: Float64Array;
  units: Units;
  stream: StreamPath;
  firstDraw: number;
  draws: number;
}

export function statisticOf(
  { call }: Instance<CoreKernels>,
  inputs: Exclude<Resampling["statistics"][number], Float64Array>,
  { minBlock, estimator }: CalibrationSettings,
): Calibrated {
  const { outcome, outcomeFit } = inputs;
  const rows = outcome.length;
  const code = ESTIMATORS.indexOf(estimator);
  if ("inArm" in inputs) {
    return call.calibratedArm(
      rows,
      inputs.inArm,
      outcome,
      outcomeFit,
      inputs.propensity,
      minBlock,
      code,
    );
  }
  const { coefficients, representer } = inputs;
  const points = coefficients.length / rows;
  return call.calibratedFunctional(
    rows,
    points,
    coefficients,
    outcome,
    outcomeFit,
    representer,
    minBlock,
    code,
  );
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
      "outcome" in inputs
        ? statisticOf(core, inputs, task)
        : core.call.columnTotal(inputs, inputs.length),
    );
    const units = core.call.units(weights.length, weights, ofRow, stratumEnds, stratumEnds.length);
    const key = core.key(task.stream);
    return core.call.bootstrap(units, statistics, statistics.length, key, firstDraw, draws);
  }, pace);
}
