// Categories that are listed as covariates, and that the learners still cannot adjust for.

import { conjoined, InputError, show, wholePercent } from "../../base/errors.js";
import { countLevels } from "../../data/column.js";
import type { Encoding } from "../../data/features.js";
import type { Sample } from "../../data/sample.js";
import { confoundersOf, namesIn } from "./roles.js";

const WORRYING_SHARE = 0.1;
const REFUSED_SHARE = 0.5;
/** Levels predict a column if their F statistic is this many standard deviations above 1. It is skewed, so chance passes three once in 200. */
const PREDICTIVE = 4;
const UNAFFECTED = -1;

/**
 * Cross-fitting predicts each fold from the others, so a level whose rows all lie in one fold is
 * never learned where it is needed. The same goes for an indicator column.
 */
export function checkLevelsAcrossFolds(sample: Sample, foldOfRow: ArrayLike<number>): void {
  const groups = new Int32Array(sample.size).fill(UNAFFECTED);
  const names: string[] = [];
  let next = 0;
  for (const name of confoundersOf(sample.selection)) {
    const { values, levels } = sample.column(name);
    const confined = levels
      ? confinedLevels(values, levels.length, foldOfRow)
      : [false, isConfinedIndicator(values, foldOfRow)];
    if (!confined.includes(true)) continue;
    names.push(name);
    for (const [i, code] of values.entries())
      if (confined[code] && groups[i] === UNAFFECTED) groups[i] = next + code;
    next += confined.length;
  }
  judge(sample, names, groups, inOneFold(sample));
}

function inOneFold({ selection: { cluster } }: Sample): string {
  const cause = cluster ? `, since folds keep each cluster of ${show(cluster)} together` : "";
  return `whose rows all fall in one fold${cause}`;
}

function confinedLevels(codes: Float64Array, count: number, foldOfRow: ArrayLike<number>) {
  const firstFold = new Int32Array(count).fill(-1);
  const confined = new Array<boolean>(count).fill(true);
  for (let i = 0; i < codes.length; i++) {
    const code = codes[i];
    if (firstFold[code] < 0) firstFold[code] = foldOfRow[i];
    else if (firstFold[code] !== foldOfRow[i] && code >= 0) confined[code] = false;
  }
  return confined;
}

function isConfinedIndicator(values: Float64Array, foldOfRow: ArrayLike<number>): boolean {
  let fold = -1;
  for (let i = 0; i < values.length; i++) {
    if (!values[i]) continue;
    if (values[i] !== 1 || (fold >= 0 && foldOfRow[i] !== fold)) return false;
    fold = foldOfRow[i];
  }
  return fold >= 0;
}

/** Rare levels are pooled into one, which with enough of them is the same as leaving the column out. */
export function checkPooledLevels(sample: Sample, encodings: Encoding[]): void {
  for (const encoding of encodings) {
    if (!("pooled" in encoding) || encoding.pooled.length < 2) continue;
    const { name, values, levels = [] } = sample.column(encoding.name);
    const pooled = new Set(encoding.pooled);
    const counts = countLevels({ name, values, levels });
    const groups = Int32Array.from(values, (code) =>
      pooled.has(levels[code]) && counts[code] > 1 ? code : UNAFFECTED,
    );
    const [clusters] = sample.groupings;
    const isNested =
      clusters && !confinedLevels(values, levels.length, clusters.ofRow).includes(false);
    judge(
      sample,
      [name],
      groups,
      isNested ? inOneFold(sample) : "that is one of too many rare ones, which are pooled",
    );
  }
}

/** `groups` gives each affected row's level. Leaving levels out biases an effect only if they confound it. */
function judge(sample: Sample, names: string[], groups: Int32Array, fault: string): void {
  const share = groups.filter((group) => group !== UNAFFECTED).length / sample.size;
  if (share < WORRYING_SHARE) return;
  const predicts = (...options: string[]) =>
    namesIn(sample.selection, ...options)
      .slice(0, 20)
      .some((name) => isPredictive(groups, sample.column(name).values));
  const found =
    `${wholePercent(share)} of the rows have a level of ${conjoined(names.map(show), 4)} ${fault}. ` +
    "No learner can adjust for such a level";
  if (!predicts("treatment", "instrument") || !predicts("outcome", "outcomes", "time", "event")) {
    if (share >= REFUSED_SHARE)
      sample.warn("levels-ignored", `${found}, but these show no sign of confounding the effect.`);
    return;
  }
  const message =
    `${found}, and these predict both the treatment and the outcome, so the estimate would be confounded. ` +
    'For fixed effects, move the column from "covariates" to "fixedEffects", in partiallyLinear, partiallyLinearIv or ' +
    "regression. If treatment starts at a date, use did. Otherwise adjust for traits of the groups, or for wider groups.";
  if (share >= REFUSED_SHARE)
    throw new InputError("levels-not-adjusted", message, { column: names });
  sample.warn("levels-not-adjusted", message.replace("would be", "may be"));
}

/** One-way analysis of variance, in which the unaffected rows form one group. */
function isPredictive(groups: Int32Array, values: Float64Array): boolean {
  const origin = values.find(Number.isFinite) ?? 0;
  const cells = new Map<number, { rows: number; total: number }>();
  let [rows, total, squares] = [0, 0, 0];
  for (const [i, group] of groups.entries()) {
    const value = values[i] - origin;
    if (Number.isNaN(value)) continue;
    const cell = cells.get(group) ?? { rows: 0, total: 0 };
    cells.set(group, { rows: cell.rows + 1, total: cell.total + value });
    [rows, total, squares] = [rows + 1, total + value, squares + value * value];
  }
  let fitted = 0;
  for (const cell of cells.values()) fitted += (cell.total * cell.total) / cell.rows;
  const [between, within] = [cells.size - 1, rows - cells.size];
  if (between < 1 || within < 1) return false;
  const limit = 1 + PREDICTIVE * Math.sqrt(2 / between + 2 / within);
  return (fitted - (total * total) / rows) / between > (limit * (squares - fitted)) / within;
}
