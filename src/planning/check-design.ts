// Overlap, balance and the diagram's verdict, with no outcome read (Rubin 2008).

import { conjoined, counted, show } from "../base/errors.js";
import { column, type OptionsOf, optional } from "../base/options.js";
import {
  clip,
  distinct,
  indicesWhere,
  mean,
  pick,
  range,
  standardDeviation,
  sum,
} from "../base/vectors.js";
import { asLabels, FEW_LEVELS, type Level } from "../data/column.js";
import type { Sample } from "../data/sample.js";
import type { Data } from "../data/table.js";
import { type Arm, armName, readArms } from "../data/variables.js";
import type { Findings } from "../engine/findings.js";
import { defineMethod, type ResultOf, runMethod } from "../engine/method.js";
import {
  adjustingOptions,
  controlOption,
  foldsOption,
  learnerOptions,
  plainOptions,
  trimOption,
} from "../engine/options.js";
import type { Study } from "../engine/study.js";
import { PropensityModel } from "../estimation/arms/nuisances.js";
import {
  leastPropensity,
  measureBalance,
  measureOverlap,
  warnOfOverlap,
  weightsIn,
} from "../estimation/overlap.js";

/** An arm's absence from a group of rows counts once chance alone would have put this many there. */
const EXPECTED_ROWS = 7;
/** A covariate marks the rows without overlap if their mean is this many standard deviations from the rest's. */
const MARKED_GAP = 0.5;
const FEWEST_LACKING = 10;

const { learners, ...learning } = learnerOptions;

const checkDesignOptions = {
  ...adjustingOptions,
  outcome: optional(column, "The outcome's node in the diagram. Its column is never read."),
  control: controlOption,
  trim: trimOption,
  ...learning,
  folds: foldsOption(2),
  ...plainOptions,
};

export interface OverlapBreak {
  covariate: string;
  /** The arm that is absent. */
  level: Level;
  /** Where it is absent, such as "age > 70". */
  where: string;
  rows: number;
  /** Set if the arm is only rare, in a combination of covariates. `where` then says how those rows differ, such as "higher age". */
  isJoint?: boolean;
}

export interface CheckDesignDiagnostics {
  design: {
    /** The control first. `effectiveRows` is Kish's count under inverse propensity weights. */
    arms: { level: Level; rows: number; effectiveRows: number }[];
    /** Those with the most rows first. */
    breaks: OverlapBreak[];
  };
}

/** The levels or the tails of one covariate in which an arm has no rows. */
function breaksIn(sample: Sample, covariate: string, arm: Arm): OverlapBreak[] {
  const { values, levels, isDate } = sample.column(covariate);
  const group = (where: string, holds: (value: number) => boolean) => {
    const rows = indicesWhere(sample.size, (i) => holds(values[i]));
    const isBreak =
      (rows.length * arm.rows) / sample.size >= EXPECTED_ROWS && sum(pick(arm.values, rows)) === 0;
    return isBreak ? [{ covariate, level: arm.level, where, rows: rows.length }] : [];
  };
  const absent = group(`${covariate} is missing`, Number.isNaN);
  if (levels || (!isDate && distinct(values, FEW_LEVELS))) {
    const labelled = asLabels(sample.column(covariate));
    const present = new Set(labelled.values.filter((_, i) => arm.values[i]));
    const lacking = labelled.levels.flatMap((level, code) =>
      present.has(code)
        ? []
        : group(`${covariate} = ${level}`, (value) => value === (levels ? code : level)),
    );
    return [...lacking, ...absent];
  }
  const [least, most] = range(values.filter((_, i) => arm.values[i]));
  if (least > most) return [];
  const shown = (value: number) =>
    isDate ? new Date(value).toISOString().slice(0, 10) : Number(value.toPrecision(6));
  return [
    ...group(`${covariate} < ${shown(least)}`, (value) => value < least),
    ...group(`${covariate} > ${shown(most)}`, (value) => value > most),
    ...absent,
  ];
}

/** Covariates may also break overlap only together. These are the ones in which the rows that lack it stand out. */
function jointBreaks({ sample, features }: Study, arm: Arm, chances: Float64Array): OverlapBreak[] {
  const least = leastPropensity(sample, arm);
  const lacking = indicesWhere(sample.size, (i) => chances[i] < least);
  if (lacking.length < FEWEST_LACKING || lacking.length === sample.size) return [];
  return features.columns.flatMap((values, j) => {
    const gap = (mean(pick(values, lacking)) - mean(values)) / (1 - lacking.length / sample.size);
    const size = Math.abs(gap) / standardDeviation(values);
    if (!(size > Math.max(MARKED_GAP, 4 / Math.sqrt(lacking.length)))) return [];
    const [name, covariate] = [features.names[j], features.sources[j]];
    const often = `${gap > 0 ? "more" : "less"} often ${name}`;
    const ofNumber = distinct(values, 2)
      ? `${often} = ${range(values)[1]}`
      : `${gap > 0 ? "higher" : "lower"} ${name}`;
    const where = name === covariate ? ofNumber : often;
    return { covariate, level: arm.level, where, rows: lacking.length, isJoint: true };
  });
}

function warnOfBreaks({ warn }: Sample, arm: Arm, breaks: OverlapBreak[]): void {
  const own = breaks.filter(({ level }) => level === arm.level);
  if (own.length === 0) return;
  const alone = own
    .filter(({ isJoint }) => !isJoint)
    .map(({ where, rows }) => `${where} (${counted(rows, "row")})`);
  const joint = own.filter(({ isJoint }) => isJoint);
  const sentences = [
    `Overlap (positivity) fails in ${conjoined([...new Set(own.map(({ covariate }) => show(covariate)))])}.`,
    alone.length > 0 && `There are no rows with ${armName(arm)} where ${conjoined(alone)}.`,
    joint.length > 0 &&
      `The ${counted(joint[0].rows, "row")} with a near-zero probability of ${armName(arm)} differ from the rest: ${conjoined(joint.map(({ where }) => where))}.`,
    'Leave such rows out with "where", or ask about another population.',
  ];
  warn("covariate-breaks-overlap", sentences.filter(Boolean).join(" "));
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
    const arms = readArms(sample, options.treatment, "Treatment", options.control);
    const model = new PropensityModel(study, "treatment", arms);
    const [repeat] = await study.crossFit(model.nuisances, arms);
    const chances = model.chances(repeat);
    const used = chances.map((values) => clip(values, Math.max(options.trim, Number.EPSILON), 1));
    const weights = arms.map((arm, a) => weightsIn(sample, arm, (i) => 1 / used[a][i]));
    const overlap = arms.map((arm, a) =>
      measureOverlap(sample, arm, { learned: chances[a], used: used[a] }, weights[a]),
    );

    const breaks = arms
      .flatMap((arm, a) => {
        const alone = options.covariates.flatMap((name) => breaksIn(sample, name, arm));
        const isNew = ({ covariate }: OverlapBreak) =>
          !alone.some((each) => each.covariate === covariate);
        return [...alone, ...jointBreaks(study, arm, chances[a]).filter(isNew)];
      })
      .sort((a, b) => b.rows - a.rows);
    for (const arm of arms) warnOfBreaks(sample, arm, breaks);
    warnOfOverlap(
      sample,
      arms,
      overlap,
      () => "Restrict the sample to rows that could be in any arm, or plan on att or ato.",
    );
    return {
      estimates: [],
      diagnostics: {
        design: {
          arms: arms.map(({ level, rows }, a) => ({
            level,
            rows,
            effectiveRows: overlap[a].effectiveSampleSize,
          })),
          breaks,
        },
        overlap,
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
