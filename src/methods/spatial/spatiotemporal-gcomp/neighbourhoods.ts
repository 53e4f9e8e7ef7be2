// Least squares, pooled over every cell and transition, on 3 × 3 neighbourhoods.

import { combine, dot, filled, product, splitColumns, tabulate } from "../../../base/vectors.js";
import { recipe } from "../../../engine/recipes.js";
import type { SpatialKernels } from "../../../wasm/kernels.js";
import { type Setting, timesFrom } from "./backbone.js";
import { TREATMENT } from "./series.js";

const RIDGE = 1e-6;
export const NEIGHBOURHOOD = 9;

/** Where a term starts in the source at the first origin, and how far it moves with each origin. */
export type Term = [offset: number, stride: number];

/** Solves the normal equations of as many leading terms as the right side has. */
export type Solver = (right: Float64Array) => Float64Array;

export interface Regression {
  coefficients: Float64Array;
  /** Times the rows' weights. */
  residuals: Float64Array;
}

/**
 * A design matrix that is never formed. Maps are padded by their edges and laid end to end, so a neighbour is
 * a shift. An origin's rows are the `span` places from the first cell to the last; those in the padding have no weight.
 */
export class NeighbourhoodDesign {
  private readonly source: Float64Array;
  private readonly line: number;
  private readonly plane: number;
  private readonly span: number;
  private readonly fixedMaps: Float64Array[];
  private readonly cellOfPlace: Int32Array;

  /** Origins are `spacing` frames apart. */
  constructor(
    private readonly setting: Setting,
    planMaps: Float64Array[] = [],
    private readonly spacing = 1,
  ) {
    const { layout, frames } = setting;
    const { x, y, mask, baseline } = layout;
    this.line = x.count + 2;
    this.plane = this.line * (y.count + 2);
    this.span = this.plane - 2 * this.line - 2;
    this.fixedMaps = [filled(mask.length, 1), ...baseline, ...planMaps];
    const maps = [...this.fixedMaps, ...frames.flat()];
    const within = (at: number, { count }: { count: number }) =>
      Math.min(Math.max(at - 1, 0), count - 1);
    const cells = Int32Array.from(
      { length: this.plane },
      (_, k) => within(k % this.line, x) + x.count * within(Math.floor(k / this.line), y),
    );
    const source = new Float64Array(maps.length * cells.length);
    for (const [m, map] of maps.entries())
      for (let k = 0; k < cells.length; k++) source[m * cells.length + k] = map[cells[k]];
    [this.source, this.cellOfPlace] = [source, cells];
  }

  /** The origins that have a next frame. */
  transitions(): Int32Array {
    return timesFrom(this.setting.history - 1, this.setting.frames.length - 1);
  }

  /** How often each transition is among the examples. */
  countsOf(examples: Int32Array): Float64Array {
    const counts = new Float64Array(this.transitions().length);
    for (const time of examples) counts[time - this.setting.history + 1]++;
    return counts;
  }

  /** A constant, the history by lag and channel, and the baseline. The history may end `ahead`, with a `treatment` in place of its last. */
  terms(ahead = 0, treatment?: Float64Array): Term[] {
    const { frames, history, layout } = this.setting;
    const past = Array.from({ length: history }, (_, lag) =>
      frames[0].flatMap((_, channel) =>
        treatment && lag === 0 && channel === TREATMENT
          ? this.fixed(treatment)
          : this.moving(ahead - lag, channel),
      ),
    );
    return [[0, 0], ...past.flat(), ...layout.baseline.flatMap((map) => this.fixed(map))];
  }

  fixed(map: Float64Array): Term[] {
    return this.around(this.fixedMaps.indexOf(map), 0);
  }

  moving(shift: number, channel: number): Term[] {
    const { frames, history } = this.setting;
    const channels = frames[0].length;
    return this.around(
      this.fixedMaps.length + (history - 1 + shift) * channels + channel,
      this.spacing * channels * this.plane,
    );
  }

  /** The cell that a neighbourhood's k-th term reads. */
  neighbour(cell: number, k: number): number {
    return this.cellOfPlace[this.placeOf(cell) + this.shiftOf(k)];
  }

  /** Each cell's own value, that far ahead of the first `origins`. */
  target(shift: number, channel: number, origins: number): Promise<Float64Array> {
    return this.times([this.moving(shift, channel)[4]], Float64Array.of(1), origins);
  }

  /** A map for each origin, as rows. */
  asRows(maps: Float64Array[]): Float64Array {
    const rows = new Float64Array(this.span * maps.length);
    for (const [t, map] of maps.entries())
      for (let cell = 0; cell < map.length; cell++)
        rows[t * this.span + this.placeOf(cell)] = map[cell];
    return rows;
  }

  /** One origin's rows, as a map that is zero in the holes. */
  asMap(rows: Float64Array, origin: number): Float64Array {
    const { mask } = this.setting.layout;
    return tabulate(mask.length, (cell) =>
      mask[cell] ? rows[origin * this.span + this.placeOf(cell)] : 0,
    );
  }

  rowWeights(weights: Float64Array, counts: Float64Array): Float64Array {
    return this.asRows(Array.from(counts, (count) => combine([weights], [count])));
  }

  async solvers(
    jobs: [Term[], counts: Float64Array][],
    weights: Float64Array,
    until: number,
  ): Promise<Solver[]> {
    const { source } = this;
    const { runner } = this.setting;
    const cellWeights = this.asRows([weights]);
    const work = jobs.map(([terms, counts]) => {
      const squares = terms.length * terms.length;
      const demand = {
        milliseconds: (squares * this.span * counts.length) / 1e7,
        bytes: 4 * source.byteLength + 32 * squares,
      };
      return recipe("spatial", demand, (call) =>
        call.stencilGram(
          this.stencil(call, call.matrix(source, source.length, 1), terms, counts.length),
          cellWeights,
          counts,
        ),
      );
    });
    const outputs = await runner.run({ name: "regressing", until }, work);
    return outputs.map((output, k) => {
      const gram = splitColumns(output.gram as Float64Array, jobs[k][0].length);
      const factor = runner.numerics.factor(
        gram.map((column, j) => column.with(j, column[j] + (j > 0 ? RIDGE * gram[0][0] : 0))),
      );
      return (right) => {
        const leading = factor
          .slice(0, right.length)
          .map((column) => column.subarray(0, right.length));
        return runner.numerics.solveFactored(leading, [right])[0];
      };
    });
  }

  async regress(
    target: Float64Array,
    terms: Term[],
    rowWeights: Float64Array,
    solve: Solver,
  ): Promise<Regression> {
    const coefficients = solve(await this.transposeTimes(terms, product(target, rowWeights)));
    const fitted = await this.times(terms, coefficients, target.length / this.span);
    return { coefficients, residuals: product(combine([target, fitted], [1, -1]), rowWeights) };
  }

  /** The inner product of two columns within each origin. */
  dotsByOrigin(left: Float64Array, right: Float64Array): Float64Array {
    const { span } = this;
    return tabulate(left.length / span, (t) =>
      dot(left.subarray(t * span, (t + 1) * span), right.subarray(t * span)),
    );
  }

  /** Xβ, over the first `origins`. */
  times(terms: Term[], coefficients: Float64Array, origins: number): Promise<Float64Array> {
    return this.apply("emitStencilPredictions", terms, coefficients, origins);
  }

  transposeTimes(terms: Term[], values: Float64Array): Promise<Float64Array> {
    return this.apply("emitStencilDots", terms, values, values.length / this.span);
  }

  private around(map: number, stride: number): Term[] {
    return Array.from({ length: NEIGHBOURHOOD }, (_, k) => [
      map * this.plane + this.shiftOf(k),
      stride,
    ]);
  }

  private shiftOf(k: number): number {
    return Math.floor(k / 3) * this.line + (k % 3);
  }

  private placeOf(cell: number): number {
    return cell + 2 * Math.floor(cell / this.setting.layout.x.count);
  }

  private stencil(
    call: SpatialKernels,
    source: ReturnType<SpatialKernels["matrix"]>,
    terms: Term[],
    origins: number,
  ) {
    const [offsets, strides] = [0, 1].map((part) => Int32Array.from(terms, (term) => term[part]));
    return call.stencil(source, offsets, strides, terms.length, origins, this.span);
  }

  private async apply(
    kernel: "emitStencilPredictions" | "emitStencilDots",
    terms: Term[],
    values: Float64Array,
    origins: number,
  ): Promise<Float64Array> {
    const core = await this.setting.runner.workspace.instance("spatial");
    return core.collect<{ values: Float64Array }>(() => {
      const source = core.matrix([this.source], this.source.length);
      core.call[kernel](this.stencil(core.call, source, terms, origins), values);
    }).values;
  }
}
