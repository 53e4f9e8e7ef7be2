// Short-stacking (Ahrens, Hansen, Schaffer and Wiemann 2024): one constrained least-squares
// mixture of the cross-fitted predictions, which needs no further fits.

import { show } from "../base/errors.js";
import { clip, combine, filled, sum, weightedMean } from "../base/vectors.js";
import type { Sample } from "../data/sample.js";
import { LearnerFailure } from "../learners/custom.js";
import type { Numerics } from "../wasm/numerics.js";
import type { Regression } from "./regression.js";

/** How well a regression was learned, on the rows that it describes. Errors are out of fold. */
export interface LearnerReport {
  nuisance: string;
  rows: number;
  /** Root mean squared error. */
  rmse: number;
  /** The error of predicting the mean. */
  baselineRmse: number;
  /** A member that failed has a weight of 0 and no error. */
  members: { learner: string; weight: number; rmse?: number; failure?: string }[];
}

export interface Stacked {
  /** On the target's own scale. */
  predictions: Float64Array;
  report: LearnerReport;
}

export function stackPredictions(
  numerics: Numerics,
  sample: Sample,
  regression: Regression,
  names: string[],
  attempts: (Float64Array | LearnerFailure)[],
): Stacked {
  const { name, target, weights, levels } = regression;
  const columns = attempts.filter((attempt) => attempt instanceof Float64Array);
  if (columns.length === 0) throw attempts[0];
  const residuals = (column: Float64Array) => combine([target, column], [1, -1]);
  const mixture =
    columns.length === 1 ? [1] : numerics.simplexWeights(columns.map(residuals), weights);
  const mixed = combine(columns, mixture);

  const [low, high] = levels ?? [0, 1];
  const rmse = (column: Float64Array) => {
    let squares = 0;
    for (let i = 0; i < target.length; i++) {
      squares += weights[i] * (target[i] - column[i]) * (target[i] - column[i]);
    }
    return (high - low) * Math.sqrt(squares / sum(weights));
  };
  let used = 0;
  const members = attempts.map((attempt, k) => {
    if (!(attempt instanceof LearnerFailure)) {
      return { learner: names[k], weight: mixture[used++], rmse: rmse(attempt) };
    }
    const message = `Learner ${show(names[k])} ${attempt.reason}, so the stack for ${name} went on without it.`;
    sample.warn("learner-failed", message);
    return { learner: names[k], weight: 0, failure: attempt.reason };
  });
  const isCoded = low === 0 && high === 1;
  const bounded = levels ? clip(mixed, 0, 1) : mixed;
  return {
    predictions: isCoded ? bounded : bounded.map((share) => low + (high - low) * share),
    report: {
      nuisance: name,
      rows: weights.reduce((count, weight) => count + Number(weight > 0), 0),
      rmse: rmse(mixed),
      baselineRmse: rmse(filled(target.length, weightedMean(target, weights))),
      members,
    },
  };
}
