import { InputError, show, suggest, type Warning } from "../base/errors.js";
import { filled, scatter } from "../base/vectors.js";
import type { Characteristics } from "../data/characteristics.js";
import { groupBy, groupingsOf, type Sampling } from "../data/clusters.js";
import type { Level } from "../data/column.js";
import type { Comparison, Exclusion } from "../data/sample.js";
import type { DiagramVerdict } from "../diagrams/verdict.js";
import type { Estimate, PointEstimate } from "../stats/estimate.js";
import type { RobustSet } from "../stats/instruments.js";
import type { SquareMatrix } from "../stats/variance.js";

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

/** A calibration curve: `values[k]` holds from `knots[k]` up to the next knot. */
export interface Curve {
  nuisance: string;
  knots: number[];
  values: number[];
}

/** What several families of methods report. Each method adds its own, in its `result.ts`. */
export interface Diagnostics {
  inputRows: number;
  /** The input's rows that were not used, in the order in which they were left out. */
  excluded?: Exclusion[];
  /** Of a survey: how many hold rows that were used, and the design's degrees of freedom. */
  strata?: { count: number; degreesOfFreedom: number };
  /** `event` is the label that counts as 1. `weightedMeans` are by arm, under the balancing weights. */
  outcome?: {
    isBinary: boolean;
    event?: Level;
    mean: number;
    deviation: number;
    weightedMeans?: number[];
  };
  /** The covariates in each arm, for the report's baseline table. */
  characteristics?: Characteristics;
  /** What the option `graph` found. */
  diagram?: DiagramVerdict;
  /** Set if the result is pooled. Its other diagnostics then describe the first imputation, but for estimates. */
  imputation?: {
    imputations: number;
    columns?: { name: string; rows: number }[];
    terms: { term: string; missingInformation: number; estimates: number[] }[];
  };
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
  /** The headline by other estimators, on the same fits. */
  comparators?: Comparator[];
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

/** What a result keeps so that a tool can predict from it. Whoever owns a part declares it, by merging. */
// biome-ignore lint/suspicious/noEmptyInterface: it is extended by declaration merging.
export interface Fitted {}

/** What every method returns: plain data, which survives `structuredClone`. */
export interface Result<Entry extends PointEstimate = Estimate> extends Fitted {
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
}

/** A result that has these diagnostics. */
export type ResultWith<Extra> = Result & { diagnostics: Extra };

/** The fields that the first release typed on every result. src/catalog/released.ts merges them in. */
// biome-ignore lint/suspicious/noEmptyInterface: it is extended by declaration merging.
export interface ReleasedDiagnostics {}

/** The result of any method, as users' programs see it. */
export interface AnyResult<Entry extends PointEstimate = Estimate> extends Result<Entry> {
  diagnostics: Diagnostics & ReleasedDiagnostics;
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
  throw new InputError("unknown-term", message, { option: "term" });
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
  if (!diagnostics.strata || !columns.stratum) return { weights: weight, groupings };
  const { ofRow, count } = groupBy(columns.stratum);
  const units = [...scatter(columns.stratumUnits, ofRow, filled(count, 0))];
  const { degreesOfFreedom } = diagnostics.strata;
  return { weights: weight, groupings, strata: { ofRow, units, degreesOfFreedom } };
}

export interface Comparator {
  estimator: string;
  /** Absent for the headline. */
  term?: string;
  estimate: number;
  stdError?: number;
}

/** What a result records of one request; the predictions themselves are in its `rows`. */
export interface KeptFits {
  fingerprint: number;
  /** For each member, the names of its columns. */
  columns: string[][];
  inner?: SquareMatrix[];
}

/** How well a regression was learned, on the rows that it describes. Errors are out of fold. */
export interface LearnerReport {
  nuisance: string;
  rows: number;
  /** Root mean squared error. */
  rmse: number;
  /** The error of predicting the mean. */
  baselineRmse: number;
  /** A member that failed has a weight of 0 and no error. Standard stacking averages `foldWeights`. */
  members: {
    learner: string;
    weight: number;
    foldWeights?: number[];
    rmse?: number;
    failure?: string;
  }[];
}
