// What the two methods on the highly adaptive lasso share.

import { STREAMS } from "../../../../base/streams.js";
import { filled } from "../../../../base/vectors.js";
import { withLeading } from "../../../../data/selection.js";
import type { Arm } from "../../../../data/variables.js";
import { randomFolds, StratifiedSplitter } from "../../../../engine/crossfit/folds.js";
import type { Study } from "../../../../engine/study.js";
import type { Assignment } from "../../../../estimation/arms/assignment.js";
import { stagedOptions, trimAt } from "../../../../estimation/targeting/options.js";
import type { Scale } from "../../../../estimation/targeting/scale.js";
import { variationNorm } from "../../../../learners/hal.js";
import { LEARNER_OPTIONS } from "../../../../learners/options.js";
import { hal } from "../../../../learners/specs.js";
import type { PenaltyStep } from "../result.js";
import type { HalFit, HalProblem } from "./regression.js";

export const CAI =
  "Cai (2019), Targeted learning of high-dimensional parameters and its finite sample inference";

const TUNING_FOLDS = 5;

const { repeats, aggregate, ...once } = stagedOptions;
const { maxDegree, exact, knots } = LEARNER_OPTIONS.hal;

export const halOptions = { ...once, trim: trimAt(0.025), maxDegree, exact, knots };

export interface BasisOptions {
  maxDegree?: number;
  exact?: boolean;
  knots?: number;
}

export function tuningCells(
  { sample, runner, options }: Study,
  arms: Arm[],
  count = TUNING_FOLDS,
): HalProblem["cells"] {
  const splitter = new StratifiedSplitter(sample, arms);
  return randomFolds(
    splitter,
    splitter.shuffled(runner.numerics, [options.seed, STREAMS.folds, 0]),
    count,
  );
}

/** The outcome on the unit scale, by treatment and covariates. Its layers are at the observed arm, the control and the treated arm. */
export function outcomeProblem(
  study: Study,
  { outcome, arms }: Assignment,
  scale: Scale,
  { maxDegree, exact, knots }: BasisOptions,
): HalProblem {
  const { sample, features } = study;
  const target = scale.unit(outcome.values);
  const treatments = [arms[1].values, filled(sample.size, 0), filled(sample.size, 1)];
  return {
    spec: hal({ maxDegree, exact, knots }),
    layers: treatments.map((values) => withLeading([{ name: arms[1].name, values }], features)),
    target,
    weights: sample.weights,
    family: target.every((value) => value === 0 || value === 1) ? "binomial" : "gaussian",
    cells: tuningCells(study, arms),
  };
}

/** `unit` turns a fit on the unit scale back into the outcome's units. */
export function stepOf(fit: HalFit, estimate: number, unit: number): PenaltyStep {
  const terms = fit.coefficients.slice(1);
  return {
    lambda: unit * fit.lambda,
    estimate,
    terms: terms.length,
    variationNorm: unit * variationNorm({ ...fit, coefficients: terms }),
  };
}

export function warnOfUnconverged({ sample }: Study, fits: HalFit[]): void {
  const count = fits.filter(({ converged }) => !converged).length;
  if (count > 0)
    sample.warn(
      "not-converged",
      `${count} of ${fits.length} fits of the highly adaptive lasso did not converge. Lower maxDegree, or set exact to false.`,
    );
}
