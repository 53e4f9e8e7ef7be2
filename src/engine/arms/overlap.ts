import { counted } from "../../base/errors.js";
import { dot, indicesWhere, range, sum, tabulate } from "../../base/vectors.js";
import type { Sample } from "../../data/sample.js";
import { type Arm, armName } from "../../data/variables.js";
import type { Overlap } from "../result.js";

/** A row lacks overlap when its chance of an arm is below this, and below a tenth of the arm's share. */
const LEAST_PROPENSITY = 0.02;
/** A warning needs this share of the rows to lack overlap. */
const WORRYING_SHARE = 0.02;
/** Below this many effective rows in an arm, a normal interval is not to be trusted. */
const FEW_EFFECTIVE_ROWS = 20;

/** An arm's propensity as it was learned, as it entered the score, and before any floor. */
export interface Propensities {
  learned: Float64Array;
  used: Float64Array;
  unclipped: Float64Array;
}

export function measureOverlap(sample: Sample, arm: Arm, propensities: Propensities): Overlap {
  const { learned, used, unclipped } = propensities;
  const { size } = sample;
  const least = Math.min(LEAST_PROPENSITY, (0.1 * dot(arm.values, sample.weights)) / size);
  const weights = tabulate(size, (i) => (arm.values[i] ? sample.weights[i] / used[i] : 0));
  const total = sum(weights);
  const [minPropensity, maxPropensity] = range(learned);
  // Calibration gives zero to a stretch with none of the arm's rows; a short one may be chance.
  const showsGap = indicesWhere(size, (i) => unclipped[i] === 0).length >= 1 / least;
  const lacking = indicesWhere(size, (i) => learned[i] < least || (showsGap && unclipped[i] === 0));
  return {
    level: arm.level,
    minPropensity,
    maxPropensity,
    rowsWithoutOverlap: lacking.length,
    clippedRows: indicesWhere(size, (i) => used[i] !== unclipped[i]).length,
    largestWeight: range(weights)[1] / total,
    effectiveSampleSize: (total * total) / dot(weights, weights),
  };
}

/** `remedy` says which other estimand needs no overlap for this arm. */
export function warnOfOverlap(sample: Sample, arm: Arm, overlap: Overlap, remedy: string): void {
  const { rowsWithoutOverlap, effectiveSampleSize } = overlap;
  if (rowsWithoutOverlap >= WORRYING_SHARE * sample.size) {
    const percent = Math.round((100 * rowsWithoutOverlap) / sample.size);
    sample.warn(
      "poor-overlap",
      `${counted(rowsWithoutOverlap, "row")} (${percent}%) have almost no chance of ` +
        `${armName(arm)}, so their outcome in that arm is extrapolated and the interval cannot ` +
        `be trusted. ${remedy}`,
    );
  }
  if (effectiveSampleSize < FEW_EFFECTIVE_ROWS) {
    sample.warn(
      "small-arm",
      `After weighting, the ${counted(arm.rows, "row")} with ${armName(arm)} count for about ` +
        `${Math.round(effectiveSampleSize)}, so the interval is probably too narrow. It needs more ` +
        "comparable rows in that arm.",
    );
  }
}
