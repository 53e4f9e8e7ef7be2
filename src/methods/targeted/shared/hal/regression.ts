// One highly adaptive lasso on all the rows, which can be fitted again at other penalties or weights.

import { concatenate, filled, product, sum, tabulate, tile } from "../../../../base/vectors.js";
import type { Features } from "../../../../data/features.js";
import { stackRows } from "../../../../data/selection.js";
import { recipe } from "../../../../engine/recipes.js";
import type { Runner } from "../../../../engine/runner.js";
import type { Work } from "../../../../engine/tasks.js";
import type { Family } from "../../../../learners/family.js";
import { basisOf, demandOf, type HalParameters } from "../../../../learners/hal.js";
import type { Cells } from "../../../../learners/kernel.js";
import { problemOf } from "../../../../learners/problem.js";
import type { BuiltIn } from "../../../../learners/types.js";
import type { Handle } from "../../../../wasm/handles.js";
import type { Output } from "../../../../wasm/instance.js";
import type { ExtrasKernels, Job } from "../../../../wasm/kernels.js";

/** A task has this many refits, over which the cost of its basis is spread. */
const REFITS_PER_TASK = 5;

export interface HalProblem {
  spec: BuiltIn<"hal">;
  /** The observed rows, and then any copies under another treatment, which is the first column. */
  layers: Features[];
  target: Float64Array;
  weights: Float64Array;
  family: Family;
  /** The folds of its cross-validation. */
  cells: Pick<Cells, "ofRow" | "count">;
  /** By layer, a further column that is not penalised. */
  free?: Float64Array[];
}

export interface HalFit extends HalParameters {
  lambda: number;
  converged: boolean;
  /** The fitted means. */
  layers: Float64Array[];
}

/** A fit that others can start from. */
export interface WarmFit extends HalFit {
  state: Float64Array;
}

export class HalRegression {
  private readonly values: Float64Array;

  constructor(
    private readonly runner: Runner,
    readonly problem: HalProblem,
  ) {
    this.values = concatenate(stackRows(problem.layers).columns);
  }

  /** At the cross-validated penalty. `largest` is the least penalty that leaves no term. */
  async tune(until: number): Promise<WarmFit & { largest: number }> {
    const [output] = await this.runner.run({ name: "fitting", until }, [
      this.work(7, (call, basis) => call.halTuning(basis)),
    ]);
    const [fit] = this.read(
      { ...output, converged: Float64Array.of(Number(!output.unconverged)) },
      [output.lambda[0]],
    );
    return { ...fit, state: output.state as Float64Array, largest: output.largest[0] };
  }

  /** At each penalty in turn. Only the last can be started from. */
  async walk(
    from: WarmFit,
    lambdas: number[],
    until: number,
  ): Promise<{ fits: HalFit[]; last: WarmFit }> {
    const [output] = await this.runner.run({ name: "fitting", until }, [
      this.refitting(from, [this.problem.weights], lambdas),
    ]);
    const fits = this.read(output, lambdas);
    return { fits, last: { ...fits[fits.length - 1], state: output.state as Float64Array } };
  }

  /** At the same penalty, with the weights times each of `multipliers`. */
  async refit(from: WarmFit, multipliers: Float64Array[], until: number): Promise<HalFit[]> {
    const work = Array.from({ length: Math.ceil(multipliers.length / REFITS_PER_TASK) }, (_, k) => {
      const columns = multipliers.slice(k * REFITS_PER_TASK, (k + 1) * REFITS_PER_TASK);
      return this.refitting(
        from,
        columns.map((times) => product(this.problem.weights, times)),
        [from.lambda],
      );
    });
    const outputs = await this.runner.run({ name: "resampling", until }, work);
    return outputs.flatMap((output) => this.read(output, [from.lambda]));
  }

  /** The fit with each row's predictions made from the other folds, at the same penalty. */
  async heldOut(tuned: WarmFit, until = 1): Promise<HalFit> {
    const { ofRow, count } = this.problem.cells;
    const training = Array.from({ length: count }, (_, fold) =>
      tabulate(ofRow.length, (i) => Number(ofRow[i] !== fold)),
    );
    const fits = await this.refit(tuned, training, until);
    const layers = tuned.layers.map((_, k) =>
      tabulate(ofRow.length, (i) => fits[ofRow[i]].layers[k][i]),
    );
    return { ...tuned, layers };
  }

  private padded(values: Float64Array): Float64Array {
    return concatenate([values, filled(values.length * (this.problem.layers.length - 1), 0)]);
  }

  private refitting({ state }: WarmFit, weights: Float64Array[], lambdas: number[]): Work {
    const padded = weights.map((weight) => this.padded(weight));
    return this.work(weights.length * lambdas.length, (call, basis) =>
      call.halRefits(
        basis,
        state,
        call.matrix(concatenate(padded), padded[0].length, padded.length),
        Float64Array.from(lambdas),
        lambdas.length,
      ),
    );
  }

  private work(
    paths: number,
    start: (call: ExtrasKernels, basis: Handle<"HalBasis">) => Job,
  ): Work {
    const { spec, layers, target, weights, family, cells, free } = this.problem;
    const size = { rows: target.length, columns: layers[0].columns.length, family };
    const hasTreatment = layers.length > 1;
    const basis = basisOf(spec, size, hasTreatment);
    const { degree, knots, terms } = basis;
    const demand = demandOf(spec, size, basis);
    const bytes = demand.bytes + this.values.byteLength;
    return recipe("extras", { milliseconds: (demand.milliseconds * paths) / 7, bytes }, (call) => {
      const matrix = call.matrix(this.values, size.rows * layers.length, size.columns);
      const problem = problemOf(call, matrix, {
        target: this.padded(target),
        weights: this.padded(weights),
        family,
        cells: { ofRow: tile(cells.ofRow, layers.length), count: cells.count, perFold: 1 },
        predictsAll: true,
      });
      return start(
        call,
        call.halBasis(
          problem,
          degree,
          Int32Array.from(knots),
          terms,
          hasTreatment,
          free ? concatenate(free) : new Float64Array(),
          free !== undefined,
        ),
      );
    });
  }

  private read(output: Output, lambdas: number[]): HalFit[] {
    const { fits, sizes, converged, coefficients, termKnots } = output as Record<
      string,
      Float64Array
    >;
    const { layers, target } = this.problem;
    const degree = termKnots.length / coefficients.length;
    return Array.from(sizes, (size, k) => {
      const first = sum(sizes.subarray(0, k));
      const startOf = (layer: number) => (k * layers.length + layer) * target.length;
      return {
        lambda: lambdas[k % lambdas.length],
        converged: converged[k] === 1,
        layers: layers.map((_, layer) => fits.slice(startOf(layer), startOf(layer + 1))),
        coefficients: coefficients.slice(first, first + size),
        termColumns: (output.termColumns as Int32Array).slice(
          first * degree,
          (first + size) * degree,
        ),
        termKnots: termKnots.slice(first * degree, (first + size) * degree),
      };
    });
  }
}
