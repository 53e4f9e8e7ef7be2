import { dot, range, sum } from "../../../base/vectors.js";
import type { Estimate } from "../../../stats/estimate.js";

/** One set of balancing weights, over the rows that carry them. */
export interface Weighting {
  of: string;
  rows: number;
  /** Kish's (Σw)² / Σw². For a functional, whose weights may cancel by design, Σ|w| stands for Σw. */
  effectiveSampleSize: number;
  negativeRows: number;
  /** The largest share of the total size of the weights that one row carries. */
  largestWeight: number;
}

export interface RepresenterFold {
  /** The terms that are not zero. */
  coefficients: { term: string; estimate: number }[];
  penalty: number;
  lambda: number;
  converged: boolean;
  /** The largest moment that is left unmatched, in standard errors. */
  largestResidual: number;
  crossValidation?: { penalty: number; loss: number }[];
}

export interface Debiasing {
  term: string;
  plugIn: Estimate;
  correction: number;
  /** By two-stage least squares, or for demand by the logit. */
  linear?: Estimate;
  largestRepresenter: number;
  folds: RepresenterFold[];
}

/** `weights` are zero outside the group, and include any sampling weights. */
export function describeWeights(
  of: string,
  rows: number,
  weights: Float64Array,
  mayCancel = false,
): Weighting {
  const sizes = weights.map(Math.abs);
  const total = sum(sizes) || 1;
  const shares = sizes.map((size) => size / total);
  const kept = mayCancel ? 1 : sum(weights) / total;
  return {
    of,
    rows,
    effectiveSampleSize: (kept * kept) / (dot(shares, shares) || 1 / rows),
    negativeRows: weights.filter((weight) => weight < 0).length,
    largestWeight: range(shares)[1],
  };
}

/** What the methods that debias an instrumental regression report. */
export interface DebiasedDiagnostics {
  debiasing: Debiasing[];
  dictionaries: { regressors: number; instruments: number };
  /** Only for demand. */
  markets?: { count: number };
}
