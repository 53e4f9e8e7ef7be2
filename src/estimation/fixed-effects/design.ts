// Columns that stay in the core while fixed effects are absorbed from them. Every later quantity is
// a combination of those columns, and is named by its loadings.

import { InputError } from "../../base/errors.js";
import { splitColumns, tabulate } from "../../base/vectors.js";
import type { Grouping } from "../../data/clusters.js";
import type { SquareMatrix } from "../../stats/variance.js";
import type { Instance, Output, Pace } from "../../wasm/instance.js";
import type {
  Design as DesignHandle,
  Factor as FactorHandle,
  PanelKernels,
} from "../../wasm/kernels.js";
import { type Factor, type Levels, sizeOf } from "./factors.js";

/** The squared error of an absorbed column, relative to its squares. */
export const TIGHT = 1e-16;
const MOST_ITERATIONS = 10_000;

/** One number for each column of a design. */
export type Loadings = Float64Array;

/** A row's score is its weight times these two. */
export interface Score {
  representer: Loadings;
  residual: Loadings;
}

export class Design<Effect extends Levels = Factor> {
  readonly handle: DesignHandle;
  readonly width: number;
  /** The largest first, since that one is eliminated exactly. */
  private readonly ordered: Effect[];

  /** With no factors, the first column must be the constant. The core keeps all this until its scope ends. */
  constructor(
    readonly core: Instance<PanelKernels>,
    columns: Float64Array[],
    weights: Float64Array,
    readonly factors: Effect[],
  ) {
    const { call } = core;
    this.width = columns.length;
    this.ordered = factors.toSorted((a, b) => sizeOf(b) - sizeOf(a));
    const handles = this.ordered.map(({ ofRow, count, trend }): FactorHandle => {
      const made = call.factor(ofRow, count);
      if (trend) call.addTrend(made, trend);
      return made;
    });
    this.handle = call.design(
      core.matrix(columns, weights.length),
      weights,
      handles,
      handles.length,
    );
  }

  /** Gives each column's weighted sum of squares before, or nothing if there are no factors. */
  async absorb(pace: Pace, tolerance = TIGHT): Promise<Float64Array | undefined> {
    if (this.factors.length === 0) return undefined;
    return squaresOf(await this.core.complete(() => this.start(tolerance), pace));
  }

  /** The same with no pause. */
  absorbNow(): void {
    const { core } = this;
    if (this.factors.length === 0) return;
    squaresOf(
      core.collect(() => {
        const job = this.start(TIGHT);
        while (core.call.advance(job) < 1);
      }),
    );
  }

  column(position: number): Loadings {
    return tabulate(this.width, (j) => Number(j === position));
  }

  values(loadings: Loadings): Float64Array {
    return this.emitted((call) => call.emitCombination(this.handle, loadings));
  }

  /** What was taken from each column before anything else. */
  centres(): Float64Array {
    return this.emitted((call) => call.emitCentres(this.handle));
  }

  weights(): Float64Array {
    return this.emitted((call) => call.emitWorkingWeights(this.handle));
  }

  /** The R of the weighted columns' QR factorisation. */
  triangle(): Float64Array[] {
    const { core, handle, width } = this;
    return splitColumns(
      core.collect<{ matrix: Float64Array }>(() => core.call.emitDesignQr(handle)).matrix,
      width,
    );
  }

  /** For each factor, the intercepts and then any slopes that were absorbed from a combination. */
  effects(loadings: Loadings): Float64Array[] {
    const all = this.emitted((call) => call.emitEffects(this.handle, loadings));
    let start = 0;
    const parts = this.ordered.map((factor) => {
      start += sizeOf(factor);
      return all.subarray(start - sizeOf(factor), start);
    });
    return this.factors.map((factor) => parts[this.ordered.indexOf(factor)]);
  }

  /** The cross-products of the scores' totals in each cluster, or with none in each row. */
  scoreProducts(
    scores: Score[],
    { ofRow = new Int32Array(), count = 0 }: Partial<Grouping> = {},
  ): SquareMatrix {
    const matrixOf = (part: keyof Score) =>
      this.core.matrix(
        scores.map((score) => score[part]),
        this.width,
      );
    const products = this.emitted((call) =>
      call.emitScoreProducts(
        this.handle,
        matrixOf("representer"),
        matrixOf("residual"),
        ofRow,
        count,
      ),
    );
    return splitColumns(products, scores.length).map((column) => [...column]);
  }

  emitted(kernel: (call: PanelKernels) => void): Float64Array {
    return this.core.collect<{ values: Float64Array }>(() => kernel(this.core.call)).values;
  }

  private start(tolerance: number) {
    return this.core.call.absorption(this.handle, tolerance, MOST_ITERATIONS);
  }
}

function squaresOf({ squares, unconverged }: Output): Float64Array {
  if (!unconverged) return squares as Float64Array;
  throw new InputError(
    "not-converged",
    "The fixed effects did not converge, since few rows link their levels. Use fewer or coarser fixed effects, or keep a well connected part of the data.",
    { option: "fixedEffects" },
  );
}

/** Columns less their weighted least-squares fit on the fixed effects. */
export function absorbed(
  core: Instance<PanelKernels>,
  columns: Float64Array[],
  weights: Float64Array,
  factors: Levels[],
): Float64Array[] {
  let within = columns;
  if (columns.length > 0 && factors.length > 0)
    core.collect(() => {
      const design = new Design(core, columns, weights, factors);
      design.absorbNow();
      within = columns.map((_, j) => design.values(design.column(j)));
    });
  return within;
}
