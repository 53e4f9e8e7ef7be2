// Cells far outside the rest of their column, such as a missing-value code of 99999.

import { counted, list, rowName, show, type Warn } from "../../base/errors.js";
import { indicesWhere, quantiles, range, sum, tabulate } from "../../base/vectors.js";
import { textOf } from "../../data/interpret.js";
import type { Sample } from "../../data/sample.js";

/** A value is extreme beyond an empty stretch of this many times the range of the rest. */
export const EXTREME_GAP = 10;
const LARGEST_SHARE = 0.05;
/** The rest must have this many rows off its median for each extreme one, which spares sparse amounts. */
const ORDINARY_ROWS = 10;
const MARGIN = 0.05;
const GLANCE = 64;
const BINS = 2048;

/** The range of a column without its extreme values. Undefined if it has none. */
export function ordinaryRange(values: Float64Array): [least: number, most: number] | undefined {
  const [least, most] = range(values);
  // A glance at a few rows clears nearly every column without a sort.
  const glance = tabulate(GLANCE, (k) => values[Math.floor((k * values.length) / GLANCE)]);
  const [low, high] = quantiles(glance.filter(Number.isFinite), [0.2, 0.8]);
  if (!(least < most) || most - least <= EXTREME_GAP * (high - low)) return undefined;
  if (values.length > 10 * BINS && hasNoWideGap(values, least, most)) return undefined;
  if (values.every((value) => !(value > least && value < most))) return undefined;

  const sorted = values.filter(Number.isFinite).sort();
  const tail = Math.ceil(LARGEST_SHARE * sorted.length);
  let [first, last] = [Math.min(tail, sorted.length - 1 - tail), sorted.length - 1 - tail];
  const isNear = (gap: number) => {
    const width = sorted[last] - sorted[first];
    return width === 0 || gap <= EXTREME_GAP * width;
  };
  for (;;) {
    if (last + 1 < sorted.length && isNear(sorted[last + 1] - sorted[last])) last++;
    else if (first > 0 && isNear(sorted[first] - sorted[first - 1])) first--;
    else break;
  }
  const extreme = sorted.length - (last - first + 1);
  const middle = sorted[sorted.length >> 1];
  const varied = sorted.subarray(first, last + 1).filter((value) => value !== middle).length;
  return extreme > 0 && varied >= ORDINARY_ROWS * extreme
    ? [sorted[first], sorted[last]]
    : undefined;
}

/** The same search on a histogram, with widths rounded down and gaps up, so that it can only clear a column. */
function hasNoWideGap(values: Float64Array, least: number, most: number): boolean {
  const counts = new Int32Array(BINS + 1);
  const scale = BINS / (most - least);
  for (let i = 0; i < values.length; i++)
    if (values[i] >= least) counts[((values[i] - least) * scale) | 0]++;
  const used = indicesWhere(BINS + 1, (bin) => counts[bin] > 0);
  const tail = Math.ceil(LARGEST_SHARE * sum(counts));
  let [first, last] = [0, used.length - 1];
  for (let below = counts[used[first]]; below <= tail; below += counts[used[first]]) first++;
  for (let above = counts[used[last]]; above <= tail; above += counts[used[last]]) last--;
  const isNear = (gap: number) => gap + 1 <= EXTREME_GAP * (used[last] - used[first] - 1);
  for (;;) {
    if (isNear(used[last + 1] - used[last])) last++;
    else if (isNear(used[first] - used[first - 1])) first--;
    else return first === 0 && last === used.length - 1;
  }
}

export const rounded = (value: number) => Number(value.toPrecision(6));

/** Such as: "age" is 999 in row 4, while its other values run from 18 to 90. */
export function describeExtremes(name: string, cells: string, ordinary: unknown[]): string {
  return `${show(name)} is ${cells}, while its other values run from ${ordinary[0]} to ${ordinary[1]}`;
}

function findExtremes(sample: Sample, name: string) {
  const { values, levels, isDate } = sample.column(name);
  const limits = levels ? undefined : ordinaryRange(values);
  if (!limits) return undefined;
  const text = (value: number) => (isDate ? textOf(new Date(value)) : rounded(value));
  const rows = indicesWhere(sample.size, (i) => values[i] < limits[0] || values[i] > limits[1]);
  const cells = Array.from(
    rows.subarray(0, 3),
    (i) => `${text(values[i])} in ${rowName(sample.rows[i])}`,
  );
  const more = rows.length > 3 ? ` and as far out in ${counted(rows.length - 3, "more row")}` : "";
  return { limits, found: describeExtremes(name, list(cells) + more, limits.map(text)) };
}

const REMEDY =
  'Correct the cell, or if it is a code for a missing value, leave it empty or list it in "missingValues".';

export function warnOfExtreme(warn: Warn, found: string, isWinsorized: boolean): void {
  const together = (columns: string) =>
    isWinsorized
      ? `Covariate ${columns}. Such values were winsorized to the edge of that range, so that no model extrapolates to them. ${REMEDY}`
      : `Column ${columns}. Such values were used as they are, and may decide the estimate alone. ${REMEDY}`;
  warn(isWinsorized ? "extreme-covariate" : "extreme-value", together(found), {
    item: found,
    together,
  });
}

/**
 * One such cell can flatten a regression's slope and throw its own row's prediction far off, so
 * covariates are winsorized. The `others` define the estimand, and stay as they are.
 */
export function checkExtremes(sample: Sample, covariates: string[], others: string[]): void {
  for (const name of new Set([...covariates, ...others])) {
    const { limits, found } = findExtremes(sample, name) ?? {};
    if (!limits || !found) continue;
    warnOfExtreme(sample.warn, found, covariates.includes(name));
    // A margin lets trees still tell the rows apart, should the value be a code with a meaning.
    const margin = MARGIN * (limits[1] - limits[0]);
    if (covariates.includes(name)) sample.winsorize(name, limits[0] - margin, limits[1] + margin);
  }
}
