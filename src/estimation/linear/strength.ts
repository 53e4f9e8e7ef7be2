// How strong the instruments of a linear model are.

import { centred, combine, median, product, weightedMean } from "../../base/vectors.js";
import type { Repeat } from "../../engine/repeat.js";
import type { Diagnostics } from "../../engine/result.js";
import type { Study } from "../../engine/study.js";
import type { Measured } from "../../stats/inference.js";
import { ratioMoments, waldStatistic } from "../../stats/instruments.js";
import { type Conventions, LinearStage } from "../../stats/two-stage.js";
import { covarianceOf } from "../../stats/variance.js";
import { assessInstruments } from "../instruments.js";
import { type LinearModel, residualsOf } from "./model.js";

/** This is a gain of 3.2 standard errors, which pure noise shows less than once in a thousand times. */
const LEARNABLE_F = 40;

export async function assessStrength(
  study: Study<Conventions>,
  model: LinearModel,
  repeats: Repeat[],
  around: Measured,
): Promise<Pick<Diagnostics, "firstStage" | "andersonRubin">> {
  const { sample, runner } = study;
  const { treatments, learnedFrom } = model;
  const stage = new LinearStage(runner.numerics, sample);
  const { inflation = 1 } = model.within ?? {};
  const growth = inflation * inflation;
  const strengths = repeats.map((repeat) =>
    learnedFrom
      ? [predictiveStrength(study, learnedFrom, repeat)]
      : stage.strengths(residualsOf(study, model, repeat)).map((strength) => strength / growth),
  );
  const names = treatments.map(({ name }) => name);
  if (treatments.length > 1) return assessInstruments(study, names, strengths);

  // An instrument learned from a weak first stage is mostly the learners' error, and no test on it is valid.
  let tested = model;
  if (learnedFrom && median(strengths.flat()) < LEARNABLE_F) {
    const { given, direct } = learnedFrom;
    await study.extend(
      repeats,
      given.map(({ nuisance }) => nuisance),
    );
    tested = { ...model, treatments: [{ ...treatments[0], nuisance: direct }], instruments: given };
  }
  const moments = repeats.map((repeat) => {
    const {
      outcome,
      treatments: [treatment],
      instruments = [],
    } = residualsOf(study, tested, repeat);
    const [a, b] = [treatment, outcome].map((side) =>
      instruments.map((instrument) => product(instrument, side)),
    );
    const found = ratioMoments(sample, { a, b });
    return {
      ...found,
      covariance: found.covariance.map((row) => row.map((entry) => growth * entry)),
    };
  });
  return assessInstruments(study, names, strengths, { moments, around });
}

/**
 * The out-of-fold gain in squared error from adding the instruments, as an F statistic. A signal of
 * variance v gains v with standard error 2σ√(v/n), so the usual n·v/σ² is four times its squared t.
 * That allows for clusters, but can be large when both fits are nearly flat, so n·gain/σ² caps it.
 */
function predictiveStrength(
  { sample, runner }: Study,
  { firstStage, direct }: NonNullable<LinearModel["learnedFrom"]>,
  repeat: Repeat,
): number {
  const [low, high] = direct.levels ?? [0, 1];
  const [without, along] = [direct, firstStage].map((nuisance) => repeat.predictions(nuisance));
  const treatment = direct.target.map((coded) => low + (high - low) * coded);
  const [before, after] = [without, along].map((fit) => {
    const error = combine([treatment, fit], [1, -1]);
    return product(error, error);
  });
  const gains = combine([before, after], [1, -1]);
  const gain = Math.max(weightedMean(gains, sample.weights), 0);
  const spread = covarianceOf(sample, [centred(gains, sample.weights)]);
  const cap = (sample.size * gain) / (weightedMean(after, sample.weights) || Number.MIN_VALUE);
  return Math.min(waldStatistic(runner.numerics, [2 * gain], spread), cap);
}
