// The covariates' part of the hazard, f = βᵀz, by the additive-hazards lasso.

import { InputError } from "../../../base/errors.js";
import { combine, filled, splitColumns } from "../../../base/vectors.js";
import type { FollowUp } from "../../../data/follow-up.js";
import type { Folds } from "../../../engine/crossfit/folds.js";
import { recipe } from "../../../engine/recipes.js";
import { matrixOf } from "../../../wasm/handles.js";
import { MOST_ACTIVE_COLUMNS } from "../../../wasm/kernels.js";
import type { HazardsStudy } from "./options.js";

export interface HazardFit {
  /** f at every row, and the treatment's own coefficient. */
  risks: Float64Array;
  effect?: number;
}

export interface HazardFits {
  /** Each from the rows outside one fold, or with one fold from all. */
  byFold: HazardFit[];
  whole?: { lambda: number; coefficients: Float64Array };
  /** With no penalty on the treatment. */
  naive?: number;
}

export async function fitHazards(
  { sample, options, runner, features }: HazardsStudy,
  { times, events }: FollowUp,
  treated: Float64Array,
  folds: Folds,
  horizon: number,
): Promise<HazardFits> {
  if (options.hazard !== undefined) {
    const risks = sample.numbers(options.hazard, "Hazard column");
    return { byFold: folds.labels.map(() => ({ risks })) };
  }
  if (folds.count === 2 && options.lambda === undefined) {
    throw new InputError(
      "bad-folds",
      "The hazard's lasso is tuned on the other folds, so it needs at least 3. Use more folds, or 1.",
      { option: "folds" },
    );
  }
  const isCrossFitted = folds.count > 1;
  // A single fold still has cells, which then tune the lasso.
  const [cells, count] = isCrossFitted
    ? [folds.ofRow, folds.count]
    : [folds.cells.ofRow.map((cell) => cell - folds.cells.perFold), folds.cells.perFold];
  const columns = [treated, ...features.columns];
  const entries = columns.length * sample.size;
  const work = [0, 1].map((free) => {
    const paths = isCrossFitted && !free ? (count * (count + 1)) / 2 + 1 : count + 1;
    const side = Math.min(columns.length, MOST_ACTIVE_COLUMNS);
    const demand = {
      milliseconds: (paths * 20 * entries) / 1e6,
      bytes: 8 * entries + 8 * paths * (side * side + 4 * sample.size + 2 * columns.length),
    };
    return recipe("survival", demand, (call) => {
      const followUp = call.followUp(
        combine([times], [1 / horizon]),
        events,
        sample.weights,
        sample.size,
      );
      return call.additiveLasso(
        matrixOf(call, columns),
        followUp,
        cells,
        count,
        isCrossFitted && !free,
        free,
        options.lambda ?? -1,
      );
    });
  });
  const [penalized, naive] = (await runner.run({ name: "fitting", until: 1 }, work)) as Record<
    string,
    Float64Array
  >[];
  if (penalized.unconverged) {
    sample.warn(
      "not-converged",
      `The hazard's lasso did not converge, as it needed over ${MOST_ACTIVE_COLUMNS} columns or some are collinear. Raise "lambda", or remove near-duplicate columns.`,
    );
  }
  const [whole, ...others] = splitColumns(
    combine([penalized.coefficients], [1 / horizon]),
    penalized.lambdas.length,
  );
  const fitOf = (beta: Float64Array) => ({
    effect: beta[0],
    risks: combine([filled(sample.size, 0), ...features.columns], beta),
  });
  return {
    byFold: (isCrossFitted ? others : [whole]).map(fitOf),
    whole: { lambda: penalized.lambdas[0], coefficients: whole.slice(1) },
    naive: naive.coefficients[0] / horizon,
  };
}
