// Isotonic calibration (van der Laan, Luedtke and Carone 2024).

import { counted } from "../base/errors.js";
import { mean, range, standardDeviation, within } from "../base/vectors.js";
import type { Sampling } from "../data/clusters.js";
import type { Sample } from "../data/sample.js";
import { type Arm, describeArms } from "../data/variables.js";
import { estimatesOf, type Term } from "../engine/findings.js";
import { type CalibrationOptions, calibrationOptions } from "../engine/options.js";
import type { Curve, Diagnostics } from "../engine/result.js";
import type { Study } from "../engine/study.js";
import type { Solution } from "../stats/inference.js";
import {
  type ArmInputs,
  type CalibrationSettings,
  type FunctionalInputs,
  statisticOf,
} from "../stats/resampling.js";
import { standardError } from "../stats/variance.js";
import { withNumerics } from "../wasm/load.js";
import type { Numerics } from "../wasm/numerics.js";

/** The authors' coverage fell to 0.81 at 250 rows. */
const FEWEST_ROWS = 500;
const FEWEST_IN_ARM = 40;
const ROWS_APART = 500_000;

/** A survey's unadjusted contrast is of its plain weighted means, as survey software has it. */
export function isPlainSurvey(study: Study): boolean {
  return study.sample.strata !== undefined && study.features.columns.length === 0;
}

export function isEnoughToCalibrate({ size }: Sample, arms: Arm[]): boolean {
  return size >= FEWEST_ROWS && arms.every(({ rows }) => rows >= FEWEST_IN_ARM);
}

/** Whether to calibrate, with warnings where the data or the other options disagree. */
export function decideCalibration(study: Study<CalibrationOptions>, arms: Arm[]): boolean {
  const { options, sample } = study;
  const smallest = Math.min(sample.size, ...arms.map((arm) => arm.rows));
  const calibrates =
    options.calibrate ?? (isEnoughToCalibrate(sample, arms) && !isPlainSurvey(study));
  if (calibrates && (sample.size < FEWEST_ROWS || smallest < 2 * options.minBlock)) {
    sample.warn(
      "small-sample-calibration",
      `Calibration needs about ${FEWEST_ROWS} rows and ${2 * options.minBlock} in each arm, and ` +
        `there are ${describeArms(arms) || counted(sample.size, "row")}. The interval may be too narrow; try calibrate: false.`,
    );
  }
  const idle = calibrates
    ? (["trim"] as const)
    : (["draws", "minBlock", "smallSampleCorrection", "interval", "estimator"] as const);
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
  { sample, options, runner }: Pick<Study<CalibrationSettings>, "sample" | "options" | "runner">,
  inputs: ArmInputs | FunctionalInputs,
): Calibrated {
  const action = ({ core }: Numerics) =>
    core.collect<Calibrated>(() =>
      core.call.emitCalibration(statisticOf(core, inputs, options), sample.weights),
    );
  // The call's own instance would keep this memory beside the bootstrap's.
  const isLarge = sample.size > ROWS_APART && !options.memoryLimit;
  return isLarge ? withNumerics(action) : action(runner.numerics);
}

/** A calibrated propensity, raised to the least that any of the arm's own rows has. */
export function flooredPropensity({ weighting }: Calibrated, inArm: Float64Array): Float64Array {
  const [floor] = range(weighting.filter((_, i) => inArm[i] === 1));
  return within(weighting, floor, 1);
}

/**
 * Two clusterings' draws have the sum of their variances, and a survey's ignore its strata. The
 * sandwich says by what factor that errs.
 */
export function withDesignDraws(
  sample: Sampling,
  solution: Solution,
  draws: Float64Array,
): Solution {
  const { weights, groupings } = sample;
  if (groupings.length < 2 && !sample.strata) return withDraws(solution, draws);
  const ways = groupings.length < 2 ? [groupings] : groupings.slice(0, 2).map((each) => [each]);
  const [first, second = 0] = ways.map((way) =>
    standardError({ weights, groupings: way }, solution.influence),
  );
  const factor =
    standardError(sample, solution.influence) / (Math.sqrt(first * first + second * second) || 1);
  return withDraws(solution, inflated(draws, factor));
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

/** Draws that are all positive stay so, since a ratio of risks needs that. */
export function inflated(draws: Float64Array, factor: number): Float64Array {
  const centre = mean(draws);
  const isPositive = draws.every((draw) => draw > 0);
  return draws.map((draw) => {
    const moved = draw + (factor - 1) * (draw - centre);
    return isPositive && moved <= 0 ? draw : moved;
  });
}
