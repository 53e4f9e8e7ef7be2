// Overlap, balance and the diagram's verdict, with no outcome read (Rubin 2008).

import { choice, column, defaulted, type OptionsOf, optional } from "../base/options.js";
import { clip, kishSize } from "../base/vectors.js";
import type { Level } from "../data/column.js";
import type { Data } from "../data/table.js";
import { type Arm, readArms, readTwoArms } from "../data/variables.js";
import type { Findings } from "../engine/findings.js";
import { defineMethod, type ResultOf, runMethod } from "../engine/method.js";
import {
  adjustingOptions,
  calibrationOptions,
  controlOption,
  foldsOption,
  learnerOptions,
  plainOptions,
  trimOption,
} from "../engine/options.js";
import type { Study } from "../engine/study.js";
import { PropensityModel } from "../estimation/arms/nuisances.js";
import { calibrate, flooredPropensity, isEnoughToCalibrate } from "../estimation/calibration.js";
import {
  measureBalance,
  measureOverlap,
  warnOfPoorOverlap,
  warnOfSmallArm,
  weightsIn,
} from "../estimation/overlap.js";
import { findBreaks, type OverlapBreak, warnOfBreaks } from "./overlap-breaks.js";

const { learners, ...learning } = learnerOptions;

const checkDesignOptions = {
  ...adjustingOptions,
  outcome: optional(column, "The outcome's node in the diagram. Its column is never read."),
  control: controlOption,
  estimand: defaulted(
    choice("ATE", "ATT", "ATU", "ATO"),
    "ATE",
    "Whom the arms are weighted to resemble: everyone, the treated, the untreated, or the overlap population.",
  ),
  trim: trimOption,
  ...learning,
  folds: foldsOption(2),
  ...plainOptions,
};

interface Population {
  /** The balancing weight of a row in an arm, from its chance of that arm (Li, Morgan and Zaslavsky 2018). */
  weight(chance: number, arm: Arm): number;
  /** Whether the arm stands in for rows outside it, and so must be found among them. */
  needsOverlap(arm: Arm): boolean;
  remedy?: string;
}

const ofArm = (own: number, remedy: string): Population => ({
  weight: (chance, { position }) => (position === own ? 1 : (1 - chance) / chance),
  needsOverlap: ({ position }) => position !== own,
  remedy,
});

const POPULATIONS: Record<string, Population> = {
  ATE: {
    weight: (chance) => 1 / chance,
    needsOverlap: () => true,
    remedy: "Restrict the sample to rows that could be in any arm, or plan on att or ato.",
  },
  ATT: ofArm(1, "Find controls that resemble these treated rows, or plan on ato."),
  ATU: ofArm(0, "Find treated rows that resemble these controls, or plan on ato."),
  ATO: { weight: (chance) => 1 - chance, needsOverlap: () => false },
};

export interface CheckDesignDiagnostics {
  design: {
    /** The control first. */
    arms: {
      level: Level;
      rows: number;
      /** Kish's count under the estimand's weights. */
      effectiveRows: number;
      /** The same after isotonic calibration, where `ate`, `att` and `atu` would use it by default. */
      calibratedRows?: number;
    }[];
    /** Those with the most rows first. */
    breaks: OverlapBreak[];
  };
}

/** Calibration of a propensity does not depend on the outcome, so the arm itself stands in for one. */
function calibrated({ sample, options, runner }: Study, { values }: Arm, propensity: Float64Array) {
  const settings = {
    minBlock: calibrationOptions.minBlock.fallback as number,
    estimator: "doublyRobust" as const,
  };
  const inputs = { inArm: values, outcome: values, outcomeFit: values, propensity };
  return flooredPropensity(
    calibrate({ sample, runner, options: { ...options, ...settings } }, inputs),
    values,
  );
}

export const checkDesignMethod = defineMethod({
  name: "checkDesign",
  family: "planning",
  status: "stable",
  summary: "Check overlap, balance and a diagram's verdict, without reading an outcome.",
  citation: "Rubin (2008), For objective causal inference, design trumps analysis",
  options: checkDesignOptions,
  isBlind: true,

  async estimate(study): Promise<Findings<CheckDesignDiagnostics>> {
    const { sample, options } = study;
    const { estimand, treatment, control, trim } = options;
    const { weight, needsOverlap, remedy } = POPULATIONS[estimand];
    const arms: Arm[] = (estimand === "ATE" ? readArms : readTwoArms)(
      sample,
      treatment,
      "Treatment",
      control,
    );
    const model = new PropensityModel(study, "treatment", arms);
    const [repeat] = await study.crossFit(model.nuisances, arms);
    const chances = model.chances(repeat);
    const used = arms.map((arm, a) =>
      clip(chances[a], needsOverlap(arm) ? Math.max(trim, Number.EPSILON) : 0, 1),
    );
    const weightsOf = (arm: Arm, by: Float64Array) =>
      weightsIn(sample, arm, (i) => weight(by[i], arm));
    const weights = arms.map((arm, a) => weightsOf(arm, used[a]));
    const overlap = arms.map((arm, a) =>
      measureOverlap(sample, arm, { learned: chances[a], used: used[a] }, weights[a]),
    );

    const standIns = arms.filter(needsOverlap);
    const breaks = standIns
      .flatMap((arm) => findBreaks(study, options.covariates, arm, chances[arm.position]))
      .sort((a, b) => b.rows - a.rows);
    for (const arm of standIns) warnOfBreaks(sample, arm, breaks);

    const calibrates = standIns.length > 0 && isEnoughToCalibrate(sample, arms);
    const sizes = arms.map((arm, a) => ({
      level: arm.level,
      rows: arm.rows,
      effectiveRows: overlap[a].effectiveSampleSize,
      ...(calibrates && {
        calibratedRows: kishSize(
          needsOverlap(arm) ? weightsOf(arm, calibrated(study, arm, chances[a])) : weights[a],
        ),
      }),
    }));
    const needed = standIns.map(({ position }) => overlap[position]);
    if (remedy) warnOfPoorOverlap(sample, standIns, needed, () => remedy);
    for (const [a, { effectiveRows, calibratedRows = effectiveRows }] of sizes.entries())
      warnOfSmallArm(sample, arms[a], Math.min(effectiveRows, calibratedRows));

    return {
      estimates: [],
      diagnostics: {
        design: { arms: sizes, breaks },
        overlap: remedy ? needed : overlap,
        balance: measureBalance(study, arms, weights),
        learners: repeat.reports,
      },
      rows: [Object.fromEntries(arms.map(({ level }, a) => [`propensity:${level}`, chances[a]]))],
    };
  },
});

export type CheckDesignOptions = OptionsOf<typeof checkDesignOptions>;
export type CheckDesignResult = ResultOf<typeof checkDesignMethod, "balancingWeight">;

/** Whether the covariates leave arms that can be compared. It has no estimates. */
export function checkDesign(
  data: Data,
  options:
    | CheckDesignOptions
    | (Omit<CheckDesignOptions, "covariates"> & { graph: string; covariates?: undefined }),
): Promise<CheckDesignResult> {
  return runMethod(checkDesignMethod, data, options);
}
