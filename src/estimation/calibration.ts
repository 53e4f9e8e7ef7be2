// Isotonic calibration and its bootstrap (van der Laan, Luedtke and Carone 2024).

import { counted, InputError } from "../base/errors.js";
import { STREAMS } from "../base/streams.js";
import { concatenate, standardDeviation, sum, tabulate } from "../base/vectors.js";
import { type Arm, describeArms } from "../data/variables.js";
import { type Folds, rowsByFold } from "../engine/crossfit/folds.js";
import { estimatesOf, type Term } from "../engine/findings.js";
import { type CalibrationOptions, calibrationOptions } from "../engine/options.js";
import type { Curve, Diagnostics } from "../engine/result.js";
import type { Study } from "../engine/study.js";
import type { Work } from "../engine/tasks.js";
import type { Solution } from "../stats/inference.js";
import {
  type ArmInputs,
  type FunctionalInputs,
  type Resampling,
  statisticOf,
  type Units,
} from "../stats/resampling.js";

/** The authors' coverage fell to 0.81 at 250 rows. */
const FEWEST_ROWS = 500;
const FEWEST_IN_ARM = 40;
const MOST_DISCARDED = 0.05;
/** Resampling within a stratum of m units understates the variance by 1/m. */
const FEWEST_IN_STRATUM = 50;

/** Whether to calibrate, with warnings where the data or the other options disagree. */
export function decideCalibration(study: Study<CalibrationOptions>, arms: Arm[]): boolean {
  const { options, sample } = study;
  const smallest = Math.min(sample.size, ...arms.map((arm) => arm.rows));
  const isTwoWay = sample.groupings.length > 1;
  if (options.calibrate && isTwoWay) {
    const message =
      "The calibration bootstrap cannot resample two-way clusters. Use calibrate: false, or one cluster column.";
    throw new InputError("bad-option", message);
  }
  const calibrates =
    options.calibrate ?? (sample.size >= FEWEST_ROWS && smallest >= FEWEST_IN_ARM && !isTwoWay);
  if (calibrates && (sample.size < FEWEST_ROWS || smallest < 2 * options.minBlock)) {
    sample.warn(
      "small-sample-calibration",
      `Calibration needs about ${FEWEST_ROWS} rows and ${2 * options.minBlock} in each arm, and ` +
        `there are ${describeArms(arms) || counted(sample.size, "row")}. The interval may be too narrow; try calibrate: false.`,
    );
  }
  const idle = calibrates
    ? (["trim"] as const)
    : (["draws", "minBlock", "interval", "estimator"] as const);
  for (const name of idle.filter((key) => options[key] !== calibrationOptions[key].fallback)) {
    sample.warn(
      "unused-option",
      `Option "${name}" did not affect the estimate, because calibration was ` +
        `${calibrates ? "on" : "off"}. Set calibrate: ${!calibrates} to use it.`,
    );
  }
  return calibrates;
}

/** `weighting` is an arm's propensity, or a functional's Riesz representer. */
export interface Calibrated {
  outcomeFit: Float64Array;
  /** A propensity is zero in a stretch that holds none of the arm's rows. */
  weighting: Float64Array;
  outcomeKnots: Float64Array;
  outcomeValues: Float64Array;
  weightingKnots: Float64Array;
  weightingValues: Float64Array;
}

export function calibrate(
  study: Study<CalibrationOptions>,
  inputs: ArmInputs | FunctionalInputs,
): Calibrated {
  const { core } = study.runner.numerics;
  return core.collect<Calibrated>(() =>
    core.call.emitCalibration(statisticOf(core, inputs, study.options), study.sample.weights),
  );
}

export function withDraws(solution: Solution, draws: Float64Array): Solution {
  return { ...solution, draws, stdError: standardDeviation(draws) };
}

export function curvesOf(steps: Calibrated, outcomeName: string, weightingName: string): Curve[] {
  return [
    { nuisance: outcomeName, knots: [...steps.outcomeKnots], values: [...steps.outcomeValues] },
    {
      nuisance: weightingName,
      knots: [...steps.weightingKnots],
      values: [...steps.weightingValues],
    },
  ];
}

export function describeCalibration(
  study: Study,
  terms: Term[],
  calibrated: { solutions: Solution[][]; discarded: number },
  plain: { solutions: Solution[][] },
  curves: Curve[],
): Pick<Diagnostics, "calibration"> {
  const drawsOf = (k: number) =>
    calibrated.solutions.flatMap((solution) => [...(solution[k].draws ?? [])]);
  return {
    calibration: {
      uncalibrated: estimatesOf(study, terms, plain.solutions),
      // Arm means of different variables share their arm's propensity.
      curves: [...new Map(curves.map((curve) => [curve.nuisance, curve])).values()],
      draws: terms.map(({ term }, k) => ({ term, values: drawsOf(k) })),
      discardedDraws: calibrated.discarded,
    },
  };
}

/** Rows within their folds, as in the paper; clusters, or the rows of small folds, all together. */
function unitsOf({ sample }: Study, folds: Folds): Units {
  const [clusters] = sample.groupings;
  if (clusters) return { ofRow: clusters.ofRow, stratumEnds: Int32Array.of(clusters.count) };
  const strata = rowsByFold(folds);
  const ofRow = new Int32Array(sample.size);
  for (const [unit, row] of concatenate(strata).entries()) ofRow[row] = unit;
  let end = 0;
  const ends = strata.map((rows) => {
    end += rows.length;
    return end;
  });
  const stratifies = strata.every((rows) => rows.length >= FEWEST_IN_STRATUM);
  return { ofRow, stratumEnds: Int32Array.from(stratifies ? ends : [end]) };
}

/** For each repeat, each statistic's mean in every draw; and how many draws were made again. */
export async function bootstrap(
  study: Study<CalibrationOptions>,
  repeats: { folds: Folds; statistics: Resampling["statistics"] }[],
): Promise<{ means: Float64Array[][]; discarded: number }> {
  const { sample, runner } = study;
  const { draws, minBlock, estimator, seed } = study.options;
  const width = repeats[0].statistics.length;
  const perDraw = (sample.size * (1 + width)) / 4e5;
  const threads = await runner.threadsFor(perDraw * draws * repeats.length);
  const batch = Math.ceil(draws / threads);
  const work = repeats.map(({ folds, statistics }, repeat) => {
    const shared = { statistics, minBlock, estimator, weights: sample.weights };
    const source = { units: unitsOf(study, folds), stream: [seed, STREAMS.bootstrap, repeat] };
    return Array.from({ length: Math.ceil(draws / batch) }, (_, k): Work => {
      const entry = { firstDraw: k * batch, draws: Math.min(batch, draws - k * batch) };
      return {
        task: { kind: "resampling", ...shared, ...source, ...entry },
        milliseconds: perDraw * entry.draws,
        bytes: sample.size * (45 + 105 * width),
      };
    });
  });
  const outputs = await runner.run({ name: "bootstrap", until: 1 }, work.flat());
  const discarded = sum(outputs.map((output) => output.discarded?.length ?? 0));
  if (discarded > MOST_DISCARDED * draws * repeats.length) {
    throw new InputError(
      "too-few-in-arm",
      `${counted(discarded, "bootstrap sample")} lost a whole arm, against ${draws * repeats.length} ` +
        `kept. An arm has too few ${sample.groupings.length > 0 ? "clusters" : "rows"}; use calibrate: false.`,
    );
  }
  const means = work.map((batches) => {
    const joined = concatenate(outputs.splice(0, batches.length).map((output) => output.draws));
    return Array.from({ length: width }, (_, k) =>
      tabulate(draws, (draw) => joined[draw * width + k]),
    );
  });
  return { means, discarded };
}
