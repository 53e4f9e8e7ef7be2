// The two ways from cross-fitted predictions to estimates.

import { clip, concatenate, mean, range, standardDeviation } from "../../base/vectors.js";
import { empiricalPivot, type Pivot, type Solution } from "../inference.js";
import type { CalibrationOptions } from "../options.js";
import type { ArmInputs } from "../resampling.js";
import type { Repeat, Study } from "../study.js";
import { bootstrap, type Calibrated, calibrateArm } from "./calibration.js";
import type { Scores } from "./scores.js";

/** Arrays are by repeat, and then by arm mean or by estimand. */
export interface Route {
  /** The nuisances as they entered the score. */
  inputs: ArmInputs[][];
  solutions: Solution[][];
  /** By estimand; normal if absent. */
  pivots?: Pivot[];
}

export interface CalibratedRoute extends Route {
  steps: Calibrated[][];
  draws: Float64Array[][];
  discarded: number;
}

/** Augmented inverse-propensity weighting (Robins, Rotnitzky and Zhao 1994), with sandwich errors. */
export function trimmedRoute(scores: Scores, learned: ArmInputs[][], trim: number): Route {
  const inputs = learned.map((means) =>
    means.map((own) => ({ ...own, propensity: clip(own.propensity, trim, 1 - trim) })),
  );
  return { inputs, solutions: inputs.map((means) => scores.solve(means)) };
}

/**
 * The same score on calibrated nuisances. Its sandwich error is wrong when one nuisance is, so
 * the error comes from a bootstrap that calibrates again in every draw.
 */
export async function calibratedRoute(
  study: Study<CalibrationOptions>,
  scores: Scores,
  learned: ArmInputs[][],
  repeats: Repeat[],
): Promise<CalibratedRoute> {
  const steps = learned.map((means) => means.map((own) => calibrateArm(study, own)));
  const inputs = learned.map((means, r) =>
    means.map((own, k) => {
      const { outcomeFit, propensity } = steps[r][k];
      const [floor] = range(propensity.filter((_, i) => own.inArm[i] === 1));
      return { ...own, outcomeFit, propensity: clip(propensity, floor, 1) };
    }),
  );
  const { means, discarded } = await bootstrap(
    study,
    repeats.map(({ folds }, r) => ({ folds, statistics: scores.statistics(learned[r]) })),
  );
  const draws = means.map((own) => scores.solveDraws(own));
  const solutions = inputs.map((own, r) =>
    scores
      .solve(own, study.options.estimator)
      .map((solution, k) => ({ ...solution, stdError: standardDeviation(draws[r][k]) })),
  );
  const pivots =
    study.options.interval === "percentile"
      ? draws[0].map((_, k) => empiricalPivot(concatenate(draws.map((own) => standardize(own[k])))))
      : undefined;
  return { inputs, solutions, pivots, steps, draws, discarded };
}

function standardize(draws: Float64Array): Float64Array {
  const [centre, spread] = [mean(draws), standardDeviation(draws)];
  return draws.map((draw) => (draw - centre) / (spread || 1));
}
