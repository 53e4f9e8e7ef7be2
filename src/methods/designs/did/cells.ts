// Which cohorts, periods and units each group-time effect compares.

import { conjoined, counted, InputError, show } from "../../../base/errors.js";
import { indicesWhere, pick, tabulate } from "../../../base/vectors.js";
import { NEVER } from "../shared/adoption.js";
import type { Cohort, Timing } from "./cohorts.js";
import type { Options } from "./options.js";
import type { Units } from "./units.js";

const MOST_CELLS = 20_000;
const BYTES_PER_MEMBER = 20;

/** A cohort's units and their comparison units. Cells that have the same ones share this. */
export interface Members {
  units: Int32Array;
  treated: Float64Array;
  weights: Float64Array;
  treatedClusters: number;
  comparisonClusters: number;
  /** The same for any cohorts that have the same comparison units. */
  comparisonKey: string;
}

export interface Cell {
  cohort: Cohort;
  period: number;
  base: number;
  members: Members;
  /** False for one that only serves the checks of earlier trends. */
  isReported: boolean;
  /** Whether it is a change from one period to the next that treatment cannot have touched. */
  isPreTrend: boolean;
}

export function cellsOf(units: Units, timing: Timing, options: Options): Cell[] {
  const { sample, calendar } = units;
  const periods = [...calendar.periods.keys()];
  if (timing.cohorts.length * periods.length > MOST_CELLS) {
    const message = `There are ${counted(timing.cohorts.length, "cohort")} in ${counted(periods.length, "period")}, which is too many pairs. Round ${show(options.time)} to longer periods.`;
    throw new InputError("too-large", message, { option: "time" });
  }
  const skipped: string[] = [];
  const cells = timing.cohorts.flatMap((cohort) => {
    const membersOf = memberFinder(units, timing, cohort, options);
    const pairs = periods.flatMap((period) => {
      const isPreTrend = period > 0 && period <= cohort.base;
      const fromBase = { period, base: cohort.base, isReported: true, isPreTrend: false };
      const fromLast = {
        period,
        base: period - 1,
        isReported: options.basePeriod === "varying",
        isPreTrend,
      };
      if (period >= cohort.start) return [fromBase];
      if (fromLast.isReported) return period > 0 ? [fromLast] : [];
      return [...(period === cohort.base ? [] : [fromBase]), ...(isPreTrend ? [fromLast] : [])];
    });
    const possible = pairs.flatMap((pair) => {
      const members = membersOf(pair.period, pair.base);
      if (!members && pair.period >= cohort.start)
        skipped.push(`${cohort.label} in ${calendar.label(calendar.periods[pair.period])}`);
      return members ? [{ ...pair, cohort, members }] : [];
    });
    return possible.some(({ period }) => period >= cohort.start) ? possible : [];
  });
  if (cells.length === 0) throw noComparison(timing, options);
  if (skipped.length > 0)
    sample.warn(
      "cells-skipped",
      `The averages leave out ${counted(skipped.length, "treated period")} of cohorts (${conjoined(skipped, 4)}), which lack treated rows, or two ${options.cluster ? "clusters" : "units"} to compare with, both then and before treatment.`,
    );
  return cells;
}

/** Gives nothing for a pair of periods that cannot be compared. */
function memberFinder(
  units: Units,
  { starts }: Timing,
  cohort: Cohort,
  { comparison, anticipation }: Options,
): (period: number, base: number) => Members | undefined {
  const { isMember } = cohort;
  const ascending = [...new Set(starts)].sort((a, b) => a - b);
  const found = new Map<string, Members | undefined>();
  return (period, base) => {
    const horizon =
      comparison === "neverTreated" ? Number.MAX_VALUE : Math.max(period, base) + anticipation;
    const earliest = ascending.find((start) => start > horizon) ?? NEVER;
    const key = units.isBalanced ? `${earliest}` : `${earliest} ${period} ${base}`;
    if (found.has(key)) return found.get(key);
    const isSeen = units.seenIn(period, base);
    const chosen = indicesWhere(
      units.count,
      (unit) => (isMember[unit] === 1 || starts[unit] >= earliest) && isSeen(unit),
    );
    const treated = tabulate(chosen.length, (k) => isMember[chosen[k]]);
    // Cross-sections need each group in both periods.
    const sets = units.panel
      ? [undefined]
      : [period, base].map((each) => units.inPeriod(chosen, each));
    const [comparisonClusters, treatedClusters] = [0, 1].map((value) =>
      Math.min(
        ...sets.map((isIn) =>
          countClusters(units, chosen, (k) => treated[k] === value && isIn?.[k] !== 0),
        ),
      ),
    );
    units.sample.selection.budget?.claim(BYTES_PER_MEMBER * chosen.length);
    found.set(
      key,
      treatedClusters > 0 && comparisonClusters > 1
        ? {
            units: chosen,
            treated,
            weights: pick(units.weights, chosen),
            treatedClusters,
            comparisonClusters,
            comparisonKey: `${earliest}${cohort.start >= earliest ? ` without ${cohort.label}` : ""}`,
          }
        : undefined,
    );
    return found.get(key);
  };
}

function countClusters(
  { clusters }: Units,
  chosen: Int32Array,
  holds: (k: number) => boolean,
): number {
  const isSeen = new Uint8Array(clusters.count);
  let count = 0;
  for (let k = 0; k < chosen.length; k++) {
    if (!holds(k)) continue;
    const cluster = clusters.ofRow[chosen[k]];
    count += 1 - isSeen[cluster];
    isSeen[cluster] = 1;
  }
  return count;
}

function noComparison({ cohorts, starts }: Timing, { comparison, cluster }: Options): InputError {
  const later = comparison === "neverTreated" && cohorts.length > 1;
  const remedy = later
    ? 'Set comparison to "notYetTreated", to compare each cohort with those that start later.'
    : "Add units that stay untreated.";
  if (!starts.includes(NEVER) && (later || cohorts.length === 1))
    return new InputError(
      "no-comparison-group",
      `Every unit is treated in the end${later ? "" : ", and at the same time"}, so there is no comparison group. ${remedy}`,
      { option: ["comparison", "treatment", "firstTreated"] },
    );
  return new InputError(
    "no-comparison-group",
    `No cohort has a comparison group of at least two ${cluster ? `clusters of ${show(cluster)}` : "units"} that is seen with it both just before and during its treatment. ` +
      `With fewer, an effect is confounded with their own noise. ${remedy}`,
    { option: [cluster ? "cluster" : undefined, "comparison"] },
  );
}
