import type { Warning } from "../base/errors.js";
import type { Level } from "../data/column.js";
import type { LearnerReport } from "./stacking.js";

export interface Estimate {
  term: string;
  estimate: number;
  stdError: number;
  /** Absent, with `pValue`, when the standard error is zero. */
  statistic?: number;
  pValue?: number;
  confLow: number;
  confHigh: number;
}

export interface ArmSummary {
  level: Level;
  rows: number;
  /** The weighted mean of the outcome, unadjusted. */
  mean: number;
}

/** How well one arm stands in for the rest of the sample. */
export interface Overlap {
  level: Level;
  /** The range of the chance of being in this arm, over all rows, before calibration or trimming. */
  minPropensity: number;
  maxPropensity: number;
  /** Rows that have next to no chance of being in this arm. */
  rowsWithoutOverlap: number;
  /** Rows whose propensity was trimmed, or under calibration raised to the arm's least. */
  clippedRows: number;
  /** The largest share of the arm's total inverse-propensity weight that one row carries. */
  largestWeight: number;
  /** Kish's (Σw)² / Σw² for those weights. */
  effectiveSampleSize: number;
}

/** A calibration curve: `values[k]` holds from `knots[k]` up to the next knot. */
export interface Curve {
  nuisance: string;
  knots: number[];
  values: number[];
}

export interface Diagnostics {
  inputRows: number;
  clusters?: number;
  /** The control comes first. */
  arms?: ArmSummary[];
  /** The same terms with no adjustment for covariates. */
  unadjusted?: Estimate[];
  /** These describe the first repeat. */
  learners?: LearnerReport[];
  overlap?: Overlap[];
  calibration?: {
    /** Plain AIPW on the same predictions. */
    uncalibrated: Estimate[];
    curves: Curve[];
    /** For each term, the draws of every repeat in turn. */
    draws: { term: string; values: number[] }[];
    discardedDraws: number;
  };
  /** With several repeats, each one's estimates. */
  repeats?: { term: string; estimates: number[]; stdErrors: number[] }[];
}

export type RowColumns = Record<string, Float64Array | Int32Array | Level[]>;

/** What every method returns: plain data, which survives `structuredClone`. */
export interface Result {
  method: string;
  /** The number of rows used. */
  n: number;
  level: number;
  /** The headline comes first. */
  estimates: Estimate[];
  diagnostics: Diagnostics;
  warnings: Warning[];
  /** The resolved options and the version. Pass them back as options to rerun. */
  settings: Record<string, unknown>;
  /** One entry for each row used, in input order; `index` is its position in the input. */
  rows: RowColumns;
}
