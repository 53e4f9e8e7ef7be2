// The covariates in which overlap fails, alone or together.

import { conjoined, counted, show } from "../base/errors.js";
import {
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
import { type Arm, armName } from "../data/variables.js";
import type { Study } from "../engine/study.js";
import { leastPropensity } from "../estimation/overlap.js";

/** An arm's absence from a group of rows counts once chance alone would have put this many there. */
const EXPECTED_ROWS = 7;
/** A covariate marks the rows without overlap if their mean is this many standard deviations from the rest's. */
const MARKED_GAP = 0.5;
const FEWEST_LACKING = 10;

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

export function warnOfBreaks({ warn }: Sample, arm: Arm, breaks: OverlapBreak[]): void {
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

/** Where the arm is absent or rare. `chances` are its propensities. */
export function findBreaks(
  study: Study,
  covariates: string[],
  arm: Arm,
  chances: Float64Array,
): OverlapBreak[] {
  const alone = covariates.flatMap((name) => breaksIn(study.sample, name, arm));
  const isNew = ({ covariate }: OverlapBreak) =>
    !alone.some((each) => each.covariate === covariate);
  return [...alone, ...jointBreaks(study, arm, chances).filter(isNew)];
}
