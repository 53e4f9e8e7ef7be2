import { InputError, show, suggest, type Warning } from "../base/errors.js";
import { filled, scatter } from "../base/vectors.js";
import { groupingsOf, type Sampling } from "../data/clusters.js";
import type { Level } from "../data/column.js";
import type { Comparison } from "../data/sample.js";
import type { ConditionalDiagnostics } from "./conditional/diagnostics.js";
import type { Conditional } from "./conditional/state.js";
import type { KeptFits } from "./crossfit/reuse.js";
import type { LearnerReport } from "./crossfit/stacking.js";
import type { OutcomeDiagnostics } from "./outcomes/diagnostics.js";
import type { SpatialDiagnostics } from "./spatial/diagnostics.js";
import type { SequentialDiagnostics } from "./streaming/diagnostics.js";
import type { TimeDiagnostics } from "./survival/diagnostics.js";
import type { TargetedDiagnostics } from "./targeting/diagnostics.js";
import type { WeightingDiagnostics } from "./weighting/diagnostics.js";
import type { FittedLaw } from "./weighting/law.js";

export interface Estimate {
  term: string;
  estimate: number;
  stdError: number;
  /** Absent, with `pValue`, when the standard error is zero. */
  statistic?: number;
  pValue?: number;
  confLow: number;
  confHigh: number;
  /** Set for a ratio, whose interval and test of a ratio of 1 were made on the log scale. */
  scale?: "log";
  /** Set if the interval and test use Student's t. */
  degreesOfFreedom?: number;
  /** Set if an arm has few events, so that the interval and test are of the score type, and not symmetric. */
  interval?: "score";
}

/** An estimate whose interval may be unbounded. An end that is absent is infinite. */
export type OpenEstimate = Omit<Estimate, "confLow" | "confHigh"> &
  Partial<Pick<Estimate, "confLow" | "confHigh">>;

/** An estimate that may have no standard error, and then no interval or test. */
export type PointEstimate = Pick<Estimate, "term" | "estimate"> & Partial<Estimate>;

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
  /** The largest share of the arm's total weight that one row carries. */
  largestWeight: number;
  /** Kish's (Σw)² / Σw² for those weights. */
  effectiveSampleSize: number;
  /** Rows in each twentieth of that chance: the arm's own, and the others. */
  histogram: { inArm: number[]; others: number[] };
}

/** A covariate's standardised difference from the control arm; with several arms, the largest. */
export interface Balance {
  covariate: string;
  before: number;
  after: number;
}

/** A confidence set that holds however weak the instruments are. */
export interface RobustSet {
  bounded: boolean;
  /** In order. An end that is absent is infinite, so `[{}]` is the whole line. */
  intervals: { low?: number; high?: number }[];
  /** For an effect of zero. */
  pValue: number;
}

/** A calibration curve: `values[k]` holds from `knots[k]` up to the next knot. */
export interface Curve {
  nuisance: string;
  knots: number[];
  values: number[];
}

export interface Diagnostics
  extends ConditionalDiagnostics,
    TargetedDiagnostics,
    WeightingDiagnostics,
    TimeDiagnostics,
    OutcomeDiagnostics,
    SequentialDiagnostics,
    SpatialDiagnostics {
  inputRows: number;
  /** How many, for each cluster column. */
  clusters?: number[];
  /** What each counts for, given their sizes and arms. Present if the errors were corrected for that. */
  effectiveClusters?: number[];
  /** Which level of the treatment was the control, and which were compared with it. */
  comparison?: Comparison;
  /** The control comes first. */
  arms?: ArmSummary[];
  /** The same terms with no adjustment for covariates. */
  unadjusted?: Estimate[];
  /** These describe the first repeat. */
  learners?: LearnerReport[];
  overlap?: Overlap[];
  balance?: Balance[];
  firstStage?: { treatment: string; F: number }[];
  andersonRubin?: RobustSet;
  /** Of the estimates, when there are several. */
  covariance?: number[][];
  /** Uncalibrated estimates with single learners in place of the stacks, by role. */
  byLearner?: { learners: Record<string, string>; estimates: Estimate[] }[];
  /** For the option `reuse`; not part of the interface. */
  fits?: KeptFits[];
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

export type RowColumns = Record<string, Float64Array | Int32Array | Level[] | (number | null)[]>;

/** What every method returns: plain data, which survives `structuredClone`. */
export interface Result<Entry extends PointEstimate = Estimate> {
  method: string;
  /** The number of rows used. */
  n: number;
  level: number;
  /** The headline comes first. Empty only where a method's page says so. */
  estimates: Entry[];
  diagnostics: Diagnostics;
  warnings: Warning[];
  /** The resolved options and the version. Pass them back as options to rerun. */
  settings: Record<string, unknown>;
  /** One entry for each row used, in input order; `index` is its position in the input. */
  rows: RowColumns;
  /** What `effects` reads, for a method that models conditional effects. Not part of the interface. */
  state?: Conditional;
  /** What `evaluate` reads. Not part of the interface. */
  law?: FittedLaw;
  /** What `predictMaps` reads. Not part of the interface. */
  maps?: object;
}

/** Added to the name of a per-row column, for every repeat but the first. */
export function repeatSuffix(repeat: number): string {
  return repeat === 0 ? "" : `@${repeat + 1}`;
}

/** Added to the name of a per-row column, for every term but the headline. */
export function termSuffix(term: string, position: number): string {
  return position === 0 ? "" : `:${term}`;
}

/** From here on an interval's ends are typed as numbers, so print them only through `formatInterval`. */
export function requireResult(
  result: Result<PointEstimate>,
  owner: string,
): asserts result is Result {
  if (Array.isArray(result?.estimates)) return;
  const message = `${owner} takes the result of a method, as in ${owner}(await ate(…)); got ${show(result)}.`;
  throw new InputError("bad-result", message);
}

/** The position of a term, or of the headline if none is named. */
export function positionOf(terms: string[], term: unknown): number {
  if (terms.length === 0)
    throw new InputError("no-estimates", "This result has no estimates. Its summary says why.");
  const position = term === undefined ? 0 : terms.indexOf(String(term));
  if (position >= 0) return position;
  const message = `The result has no term ${show(term)}. ${suggest(String(term), terms)}`;
  throw new InputError("unknown-term", message);
}

/** How a result's rows were sampled. */
export function samplingOf({ rows = {}, n, diagnostics }: Result): Sampling {
  const columns = rows as Record<string, Float64Array>;
  const { weight = filled(n, 1), cluster, cluster2 } = columns;
  const groupings = groupingsOf([cluster, cluster2].filter(Boolean));
  for (const [k, byRow] of [columns.leverage, columns.leverage2].entries()) {
    const effective = diagnostics.effectiveClusters?.[k];
    if (!effective || !groupings[k]) continue;
    const leverages = byRow && scatter(byRow, groupings[k].ofRow, filled(groupings[k].count, 0));
    groupings[k].correction = { leverages, degreesOfFreedom: effective - 1 };
  }
  return { weights: weight, groupings };
}
