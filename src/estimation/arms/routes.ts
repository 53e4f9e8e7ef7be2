// The two ways from cross-fitted predictions to estimates. What follows need not know which was taken.

import { within } from "../../base/vectors.js";
import { armName } from "../../data/variables.js";
import type { CalibrationOptions } from "../../engine/options.js";
import type { Repeat } from "../../engine/repeat.js";
import type { Diagnostics, RowColumns } from "../../engine/result.js";
import type { Study } from "../../engine/study.js";
import type { Solution } from "../../stats/inference.js";
import { type RatioMoments, ratioMoments } from "../../stats/instruments.js";
import type { ArmInputs } from "../../stats/resampling.js";
import { covarianceOfDraws } from "../../stats/variance.js";
import {
  calibrate,
  curvesOf,
  describeCalibration,
  flooredPropensity,
  withDesignDraws,
} from "../calibration.js";
import { bootstrap } from "../calibration-bootstrap.js";
import type { ArmNuisances } from "./nuisances.js";
import type { Scores } from "./scores.js";

/** Arrays are by repeat, and then by arm mean or by estimand. */
export interface Route {
  /** The nuisances as they entered the score. */
  inputs: ArmInputs[][];
  solutions: Solution[][];
  /** The first repeat's propensities before any floor, where they are not the learned ones. */
  unclipped?: Float64Array[];
  /** Of the headline's numerator and denominator. Their spread comes from where the estimate's does. */
  moments(repeat: number): RatioMoments;
  columns?(repeat: number): RowColumns;
  diagnostics?(): Pick<Diagnostics, "calibration">;
}

export interface CrossFitted {
  study: Study<CalibrationOptions>;
  scores: Scores;
  nuisances: ArmNuisances;
  repeats: Repeat[];
  learned: ArmInputs[][];
}

/** Augmented inverse-propensity weighting (Robins, Rotnitzky and Zhao 1994), with sandwich errors. */
export function trimmedRoute({ study: { sample, options }, scores, learned }: CrossFitted): Route {
  const { trim } = options;
  const inputs = learned.map((means) =>
    means.map((mean) => ({ ...mean, propensity: within(mean.propensity, trim, 1 - trim) })),
  );
  return {
    inputs,
    solutions: inputs.map((means) => scores.solve(means)),
    moments(r) {
      const [{ a, b }] = scores.byRow(inputs[r]);
      return ratioMoments(sample, { a: [a], b: [b] });
    },
  };
}

/**
 * The same score on calibrated nuisances. Its sandwich error is wrong when one nuisance is, so
 * the error comes from a bootstrap that calibrates again in every draw.
 */
export async function calibratedRoute(fits: CrossFitted): Promise<Route> {
  const { study, scores, nuisances, repeats, learned } = fits;
  const { sample, options } = study;
  const uncalibrated = trimmedRoute(fits);
  const steps = learned.map((means) => means.map((mean) => calibrate(study, mean)));
  const inputs = learned.map((means, r) =>
    means.map((mean, k) => ({
      ...mean,
      outcomeFit: steps[r][k].outcomeFit,
      propensity: flooredPropensity(steps[r][k], mean.inArm),
    })),
  );
  const points = inputs.map((input) => scores.solve(input, options.estimator));
  const { means, discarded } = await bootstrap(
    study,
    repeats.map(({ folds }, r) => ({
      folds,
      statistics: scores.statistics(learned[r]),
      steps: steps[r],
    })),
  );
  const byDraw = means.map((mean) => scores.byDraw(mean));
  const solutions = points.map((point, r) =>
    point.map((solution, k) => {
      const { a, b } = byDraw[r][k];
      // A draw whose first stage is exactly zero counts as the estimate would at the least one possible.
      const draws = b.map((value, draw) => value / (a[draw] || 1 / sample.size));
      return withDesignDraws(sample, solution, draws);
    }),
  );
  const curves = steps[0].flatMap((step, k) =>
    curvesOf(step, nuisances.regressions[k].name, armName(scores.armMeans[k].arm)),
  );
  return {
    inputs,
    solutions,
    unclipped: steps[0].map(({ weighting }) => weighting),
    moments(r) {
      const [{ a, b }] = scores.byRow(inputs[r], options.estimator);
      const covariance = covarianceOfDraws([byDraw[r][0].a, byDraw[r][0].b]);
      return { ...ratioMoments(sample, { a: [a], b: [b] }), covariance };
    },
    columns: (r) => nuisances.calibratedColumns(inputs[r]),
    diagnostics: () =>
      describeCalibration(study, scores.estimands, { solutions, discarded }, uncalibrated, curves),
  };
}
