// The model Y = γ(X) + ε with E[ε | Z] = 0: its variables, its folds and its dictionaries.

import { counted, InputError } from "../../../../base/errors.js";
import { STREAMS } from "../../../../base/streams.js";
import { indicesWhere, pick } from "../../../../base/vectors.js";
import type { Sampling } from "../../../../data/clusters.js";
import {
  type Folds,
  makeFolds,
  rowsByFold,
  type StratifiedSplitter,
} from "../../../../engine/crossfit/folds.js";
import {
  Basis,
  type BasisKind,
  type Scale,
  scaleOf,
  type Variables,
} from "../../../../stats/bases.js";
import type { GmmStudy } from "./options.js";

/** A basis that is chosen by default has at most this many terms, and a few rows for each. */
const MOST_TERMS = 400;
const ROWS_PER_TERM = 4;
/** The inner cross-validations need this many units in every training set. */
const FEWEST_UNITS = 6;

export interface Model {
  outcome: Float64Array;
  regressors: Variables;
  instruments: Variables;
  /** The independent units, and how the rows were sampled. */
  splitter: StratifiedSplitter;
  sampling: Sampling;
  /** From the richest down. */
  usualBases: BasisKind[];
  /** The fewest rows that any correction is fitted to. */
  fewestRows: number;
  usualBandwidth: number;
  usualPenalty(terms: number): number;
}

export class Equation {
  readonly folds: Folds;
  readonly heldOut: Int32Array[];
  /** The dictionaries d(X) and b(Z). */
  readonly regressorBasis: Basis;
  readonly instrumentBasis: Basis;
  readonly kinds: { basis: BasisKind; instrumentBasis: BasisKind };
  private readonly order: Int32Array;

  constructor(
    readonly study: GmmStudy,
    readonly model: Model,
  ) {
    const { options, runner, sample } = study;
    const { splitter, regressors, instruments, usualBases, fewestRows } = model;
    this.folds = makeFolds(runner.numerics, splitter, options.folds, [
      options.seed,
      STREAMS.folds,
      0,
    ]);
    this.heldOut = rowsByFold(this.folds);
    this.order = splitter.shuffled(runner.numerics, [options.seed, STREAMS.weighting, 0]);

    const richest = (variables: Variables, most: number) =>
      usualBases.find((kind) => Basis.upTo(most, kind, variables, this.scalesOf(variables))) ??
      "linear";
    const basis =
      options.basis ?? richest(regressors, Math.min(MOST_TERMS, sample.size / ROWS_PER_TERM));
    this.regressorBasis = this.basisOf(regressors, basis);
    // With fewer terms than the regressors have, some bias is left uncorrected and the interval runs narrow.
    const instrumentBasis =
      options.instrumentBasis ??
      richest(instruments, Math.min(this.regressorBasis.size, fewestRows / ROWS_PER_TERM));
    this.instrumentBasis = this.basisOf(instruments, instrumentBasis);
    this.kinds = { basis, instrumentBasis };
    if (this.instrumentBasis.size <= this.regressorBasis.size) return;
    throw new InputError(
      "not-identified",
      `The ${instrumentBasis} basis of the instruments has ${this.instrumentBasis.size} terms, and the ${basis} basis of the regressors only ${this.regressorBasis.size}, ` +
        'which cannot determine the correction. Choose a richer "basis", a smaller "instrumentBasis", or fewer instruments.',
      { option: ["basis", "instrumentBasis", "instrument"] },
    );
  }

  scaleOf(values: Float64Array): Scale {
    return this.study.options.standardize
      ? scaleOf(values, this.model.sampling.weights)
      : { centre: 0, spread: 1 };
  }

  basisOf(variables: Variables, kind: BasisKind): Basis {
    return Basis.of(kind, variables, this.scalesOf(variables));
  }

  private scalesOf({ columns }: Variables): Scale[] {
    return columns.map((column) => this.scaleOf(column));
  }

  outside(...folds: number[]): Int32Array {
    return indicesWhere(this.folds.ofRow.length, (i) => !folds.includes(this.folds.ofRow[i]));
  }

  regressorsAt(rows: Int32Array): Float64Array[] {
    return this.model.regressors.columns.map((column) => pick(column, rows));
  }

  instrumentsAt(rows: Int32Array): Float64Array[] {
    return this.model.instruments.columns.map((column) => pick(column, rows));
  }

  /** Deals some rows' units at random into `count` cells of near equal size. */
  dealt(rows: Int32Array, count: number): Int32Array {
    const { unitOfRow, size } = this.model.splitter;
    const cells = new Int32Array(size).fill(-1);
    for (const row of rows) cells[unitOfRow[row]] = 0;
    const present = this.order.filter((unit) => cells[unit] === 0);
    if (present.length < FEWEST_UNITS) {
      const message = `A training set has only ${counted(present.length, "independent unit")}, and needs ${FEWEST_UNITS}. Add data, or use more folds.`;
      throw new InputError("too-few-rows", message, { option: "folds" });
    }
    for (const [k, unit] of present.entries()) cells[unit] = k % count;
    return rows.map((row) => cells[unitOfRow[row]]);
  }
}
