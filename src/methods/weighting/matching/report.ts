// Who was matched to whom, and how alike that made the arms.

import { counted, list, show, wholePercent } from "../../../base/errors.js";
import { countPositive } from "../../../base/vectors.js";
import type { Sample } from "../../../data/sample.js";
import { type Arm, armName } from "../../../data/variables.js";
import type { Diagnostics, RowColumns } from "../../../engine/result.js";
import type { Study } from "../../../engine/study.js";
import {
  measureBalance,
  measureOverlap,
  POOR_BALANCE,
  USUAL_BALANCE,
  warnOfOverlap,
  warnOfSmallArm,
} from "../../../estimation/overlap.js";
import type { Matches } from "./matches.js";
import type { Options } from "./options.js";
import type { MatchingDiagnostics } from "./result.js";

const MOST_LISTED = 20;
/** An imbalance must also pass this many of the standard errors that a randomised study would have. */
const BEYOND_CHANCE = 3;

/** Each arm's rows count once if they found a match, and again for each time that they were one. */
export function weightsOf(arms: Arm[], all: Matches[]): Float64Array[] {
  return arms.map((arm) => {
    const weights =
      all.find(({ pool }) => pool === arm)?.uses.slice() ?? new Float64Array(arm.values.length);
    for (const row of all.find(({ seeking }) => seeking === arm)?.matched ?? []) weights[row]++;
    return weights;
  });
}

export function countMatches(
  { sample, options }: Study<Options>,
  arms: Arm[],
  all: Matches[],
): MatchingDiagnostics["matching"]["arms"] {
  return arms.map((arm) => {
    const own = all.find(({ seeking }) => seeking === arm);
    const uses = all.find(({ pool }) => pool === arm)?.uses;
    const matched = own?.matched.length ?? 0;
    const dropped = own ? arm.rows - matched : 0;
    if (dropped > 0)
      sample.warn(
        "rows-unmatched",
        `Dropped ${counted(dropped, "row")} with ${armName(arm)} (${wholePercent(dropped / arm.rows)}) that found no match${limitsOf(options)}. ` +
          `The estimate describes the other ${counted(matched, "row")}, and may not hold for those that were dropped.`,
      );
    return { level: arm.level, matched, dropped, used: uses ? countPositive(uses) : 0 };
  });
}

export function limitsOf({ caliper, exactOn = [], replace }: Options): string {
  return [
    replace ? "" : " among the controls that were left",
    caliper ? " within the caliper" : "",
    exactOn.length > 0 ? ` with the same ${list(exactOn.map(show))}` : "",
  ].join("");
}

export function assessMatches(
  study: Study<Options>,
  arms: Arm[],
  treatedChances: Float64Array,
  weights: Float64Array[],
): Pick<Diagnostics, "overlap" | "balance"> {
  const { sample, options } = study;
  const chances = [treatedChances.map((chance) => 1 - chance), treatedChances];
  const both = arms.map((arm, a) =>
    measureOverlap(sample, arm, { learned: chances[a] }, weights[a]),
  );
  // Only an arm that stands in for other rows needs overlap, and a caliper drops the rows that lack it.
  const pools = options.estimand === "ATE" ? 2 : 1;
  const remedy = () => 'Set "caliper", such as 0.2, to drop the rows that have no close match.';
  warnOfOverlap(sample, arms.slice(0, pools), both, options.caliper ? undefined : remedy);
  if (pools === 1) warnOfSmallArm(sample, arms[1], both[1].effectiveSampleSize);

  const balance = measureBalance(study, arms, weights);
  const noise = Math.sqrt(1 / both[0].effectiveSampleSize + 1 / both[1].effectiveSampleSize);
  const uneven = balance
    .filter(({ after }) => Math.abs(after) > Math.max(USUAL_BALANCE, BEYOND_CHANCE * noise))
    .sort((a, b) => Math.abs(b.after) - Math.abs(a.after));
  if (uneven.length > 0) {
    const gaps = uneven.map(({ covariate, after }) => `${show(covariate)} (${after.toFixed(2)})`);
    const advice = options.replace
      ? 'a "caliper", or another "distance"'
      : '"replace", or a "caliper"';
    sample.warn(
      Math.abs(uneven[0].after) > POOR_BALANCE && !options.biasCorrection
        ? "poor-balance"
        : "imbalance-remains",
      `After matching, the arms still differ by over ${USUAL_BALANCE} standard deviations in ${list(gaps, 5)}. ` +
        `${options.biasCorrection ? "The estimate leans on the linear bias correction there." : "That biases the estimate."} Try ${advice}.`,
    );
  }
  return { overlap: both.slice(0, pools), balance };
}

/** Matches are named by their positions in the input, nearest first. */
export function matchColumns(sample: Sample, all: Matches[]): RowColumns {
  const matchCount = new Float64Array(sample.size);
  const texts = new Array<string>(sample.size).fill("");
  for (const { matched, listOfRow, lists, sizes, unitOfRow, pool } of all) {
    const { rows, starts } = rowsOfUnits(unitOfRow, pool.values);
    const textOf = (list: number) => {
      const found: number[] = [];
      for (const unit of lists.entries.subarray(lists.starts[list], lists.starts[list + 1]))
        for (let k = starts[unit]; k < starts[unit + 1] && found.length < MOST_LISTED; k++)
          found.push(sample.rows[rows[k]]);
      return found.join(" ");
    };
    const known: string[] = new Array(sizes.length);
    for (const row of matched) {
      const list = listOfRow[row];
      known[list] ??= textOf(list);
      [texts[row], matchCount[row]] = [known[list], sizes[list]];
    }
  }
  return { matches: texts, matchCount };
}

/** A counting sort, since there may be as many units as rows. */
function rowsOfUnits(unitOfRow: Int32Array, isPool: Float64Array) {
  const starts = new Int32Array(unitOfRow.length + 1);
  for (let i = 0; i < unitOfRow.length; i++) starts[unitOfRow[i]] += isPool[i];
  for (let unit = 1; unit < starts.length; unit++) starts[unit] += starts[unit - 1];
  const rows = new Int32Array(starts[unitOfRow.length]);
  for (let i = unitOfRow.length - 1; i >= 0; i--) if (isPool[i]) rows[--starts[unitOfRow[i]]] = i;
  return { rows, starts };
}
