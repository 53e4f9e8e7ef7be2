// Extreme values in a stream, which only its first rows can be measured against.

import { rowName, type Warn } from "../../../base/errors.js";
import { median, range } from "../../../base/vectors.js";
import {
  describeExtremes,
  EXTREME_GAP,
  ordinaryRange,
  rounded,
  warnOfExtreme,
} from "../../../engine/checks/extremes.js";
import type { Rows } from "./rows.js";

/** With fewer first rows off its median, a column is too sparse for them to show its range. */
const FEWEST_VARIED = 50;

/** A column's range in the first rows, less any extreme values. Null sets no limit. */
export type UsualRange = [least: number, most: number] | null;

export function usualRangeOf(values: Float64Array): UsualRange {
  const middle = median(values);
  if (values.filter((value) => value !== middle).length < FEWEST_VARIED) return null;
  return ordinaryRange(values) ?? range(values);
}

/** `names` and `ranges` are the outcome's and then the features'. `before` counts the rows ahead of these. */
export function winsorized(
  rows: Rows,
  names: string[],
  ranges: UsualRange[],
  before: number,
  warn: Warn,
): Rows {
  const found: { row: number; text: string; isFeature: boolean }[] = [];
  const [, ...features] = [rows.outcome, ...rows.features].map((values, j) => {
    const usual = ranges[j];
    if (!usual) return values;
    const [least, most] = usual;
    const [low, high] = [least - EXTREME_GAP * (most - least), most + EXTREME_GAP * (most - least)];
    let row = 0;
    while (row < values.length && values[row] >= low && values[row] <= high) row++;
    if (row === values.length) return values;
    const cell = `${rounded(values[row])} in ${rowName(before + row)} of those used`;
    found.push({
      row,
      text: describeExtremes(names[j], cell, usual.map(rounded)),
      isFeature: j > 0,
    });
    return values.map((value) => (value < low ? least : value > high ? most : value));
  });
  // A stream keeps the first warning of each kind, which must not depend on how it was cut.
  for (const { text, isFeature } of found.sort((a, b) => a.row - b.row))
    warnOfExtreme(warn, text, isFeature);
  return { ...rows, features };
}
