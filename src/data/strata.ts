// A stratified survey's design, of which a sample may be any subgroup.

import { counted, InputError, list, rowName, show, type Warn } from "../base/errors.js";
import { sequence } from "../base/vectors.js";
import { type Grouping, groupBy, type Strata } from "./clusters.js";
import { type Ids, MISSING } from "./ids.js";

/**
 * `strata` and `clusters` cover the whole input, since units with no row in the sample still count
 * in its variance. A cluster's id need be unique only within its stratum.
 */
export function surveyDesign(
  rows: Int32Array,
  strata: Ids & { name: string },
  clusters: Ids | undefined,
  warn: Warn,
): { strata: Strata; groupings: Grouping[] } {
  const absent = rows.filter((row) => strata.ofRow[row] === MISSING);
  if (absent.length > 0)
    throw new InputError(
      "missing-values",
      `Strata ${show(strata.name)} is missing in ${counted(absent.length, "row")}, first in ${rowName(absent[0])}. Fill those cells, or leave the rows out by "where".`,
      { option: "strata" },
    );
  const units = new Array<number>(strata.count).fill(0);
  const numbers = new Map<number, number>();
  const unitOf = sequence(strata.ofRow.length);
  for (const [row, stratum] of strata.ofRow.entries()) {
    if (stratum === MISSING || clusters?.ofRow[row] === MISSING) continue;
    const key = clusters && clusters.ofRow[row] * strata.count + stratum;
    if (key === undefined || !numbers.has(key)) units[stratum]++;
    if (key === undefined) continue;
    if (!numbers.has(key)) numbers.set(key, numbers.size);
    unitOf[row] = numbers.get(key) as number;
  }
  const [ofRow, sampled] = [strata.ofRow, unitOf].map((ids) => rows.map((row) => ids[row]));
  const [used, count] = [new Set(ofRow), new Set(sampled).size];
  const noun = clusters ? "cluster" : "row";
  if (count <= used.size)
    throw new InputError(
      "too-few-clusters",
      `Each stratum of ${show(strata.name)} has one ${noun} among the rows used, so there is no variation within strata to measure. Merge similar strata, or remove "strata".`,
      { option: ["strata", "cluster"] },
    );
  const lonely = [...used].filter((stratum) => units[stratum] === 1);
  if (lonely.length > 0)
    warn(
      "single-unit-strata",
      `In ${show(strata.name)}, ${list(lonely.map((stratum) => show(strata.levels[stratum])))} ${lonely.length > 1 ? "have" : "has"} only one ${noun}. ` +
        "It was compared with the overall mean, which is conservative. To choose otherwise, merge such a stratum with a similar one.",
    );
  return {
    strata: { ofRow, units, degreesOfFreedom: count - used.size },
    groupings: clusters ? [groupBy(Float64Array.from(sampled))] : [],
  };
}
