// The two ways from cross-fitted predictions to estimates.

import { clip, range } from "../../base/vectors.js";
import type { CalibrationOptions } from "../../engine/options.js";
import type { Repeat } from "../../engine/repeat.js";
import type { Study } from "../../engine/study.js";
import type { LinearScore, Solution } from "../../stats/inference.js";
import type { ArmInputs } from "../../stats/resampling.js";
import { bootstrap, type Calibrated, calibrate, withDraws } from "../calibration.js";
import type { Scores } from "./scores.js";

/** Arrays are by repeat, and then by arm mean or by estimand. */
export interface Route {
  /** The nuisances as they entered the score. */
  inputs: ArmInputs[][];
  solutions: Solution[][];
}

export interface CalibratedRoute extends Route {
  steps: Calibrated[][];
  byDraw: LinearScore<Float64Array>[][];
  discarded: number;
}

/** Augmented inverse-propensity weighting (Robins, Rotnitzky and Zhao 1994), with sandwich errors. */
export function trimmedRoute(scores: Scores, learned: ArmInputs[][], trim: number): Route {
  const inputs = learned.map((means) =>
    means.map((mean) => ({ ...mean, propensity: clip(mean.propensity, trim, 1 - trim) })),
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
  const steps = learned.map((means) => means.map((mean) => calibrate(study, mean)));
  const inputs = learned.map((means, r) =>
    means.map((mean, k) => {
      const { outcomeFit, weighting } = steps[r][k];
      const [floor] = range(weighting.filter((_, i) => mean.inArm[i] === 1));
      return { ...mean, outcomeFit, propensity: clip(weighting, floor, 1) };
    }),
  );
  const points = inputs.map((input) => scores.solve(input, study.options.estimator));
  const { means, discarded } = await bootstrap(
    study,
    repeats.map(({ folds }, r) => ({ folds, statistics: scores.statistics(learned[r]) })),
  );
  const byDraw = means.map((mean) => scores.byDraw(mean));
  const solutions = points.map((point, r) =>
    point.map((solution, k) => {
      const { a, b } = byDraw[r][k];
      // A draw whose first stage is exactly zero counts as the estimate would at the least one possible.
      const least = 1 / study.sample.size;
      return withDraws(
        solution,
        b.map((value, draw) => value / (a[draw] || least)),
      );
    }),
  );
  return { inputs, solutions, steps, byDraw, discarded };
}
