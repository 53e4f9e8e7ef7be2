// The recursion by least squares, pooled over every cell and transition, on 3 × 3 neighbourhoods.

import {
  combine,
  dot,
  filled,
  product,
  splitColumns,
  sum,
  tabulate,
} from "../../../base/vectors.js";
import { recipe } from "../../../engine/recipes.js";
import type { SpatialKernels } from "../../../wasm/kernels.js";
import { type Backbone, type Fitted, type Plan, type Setting, timesFrom } from "./backbone.js";
import { OUTCOME, TREATMENT } from "./series.js";

const RIDGE = 1e-6;

/** Where a term starts in the source at the first origin, and how far it moves with each time. */
type Term = [offset: number, stride: number];

/** The regressions of one plan. Head k's terms are a leading part of the whole, so one factor serves them all. */
interface Chain {
  heads: { terms: Term[]; planned: Term[]; coefficients: Float64Array; residuals: Float64Array }[];
  solve(right: Float64Array): Float64Array;
}

/**
 * Maps are padded by their edges and laid end to end, so a neighbour is a shift. A regression's rows
 * are the `span` places from the first cell to the last; those in the padding have no weight.
 */
export class LinearBackbone implements Backbone {
  private readonly source: Float64Array;
  private readonly line: number;
  private readonly plane: number;
  private readonly span: number;
  private readonly fixedMaps: Float64Array[];
  private readonly chains = new Map<Plan, Chain>();

  constructor(
    private readonly setting: Setting,
    plans: Plan[],
  ) {
    const { layout, frames } = setting;
    const { x, y, mask, baseline } = layout;
    this.line = x.count + 2;
    this.plane = this.line * (y.count + 2);
    this.span = this.plane - 2 * this.line - 2;
    this.fixedMaps = [filled(mask.length, 1), ...baseline, ...plans.flatMap(({ maps }) => maps)];
    const maps = [...this.fixedMaps, ...frames.flat()];
    const within = (at: number, { count }: { count: number }) =>
      Math.min(Math.max(at - 1, 0), count - 1);
    const cells = Int32Array.from(
      { length: this.plane },
      (_, k) => within(k % this.line, x) + x.count * within(Math.floor(k / this.line), y),
    );
    this.source = new Float64Array(maps.length * this.plane);
    for (const [m, map] of maps.entries())
      for (let k = 0; k < cells.length; k++) this.source[m * this.plane + k] = map[cells[k]];
  }

  examples(): Int32Array {
    return timesFrom(this.setting.history - 1, this.setting.frames.length - 1);
  }

  async fit(
    jobs: { plan: Plan; examples: Int32Array }[],
    weights: Float64Array,
    until: number,
  ): Promise<Fitted[]> {
    const { runner, history } = this.setting;
    const times = this.examples().length;
    const counts = jobs.map(({ examples }) => {
      const values = new Float64Array(times);
      for (const time of examples) values[time - history + 1]++;
      return values;
    });
    const termsOf = ({ plan }: (typeof jobs)[number]) => this.termsOf(plan, 0);
    // Plans that are not shown, or are alike, have the same terms.
    const keys = jobs.map((job, k) => `${termsOf(job)} ${counts[k]}`);
    const firsts = [...new Set(keys)].map((key) => keys.indexOf(key));
    const grams = await this.grams(
      firsts.map((k) => [termsOf(jobs[k]), counts[k]]),
      weights,
      runner.partWay(until, 0.6),
    );
    const fits: Fitted[] = [];
    for (const [k, { plan, examples }] of jobs.entries()) {
      const chain = await this.regressBack(
        plan,
        this.solver(grams[firsts.indexOf(keys.indexOf(keys[k]))]),
        this.rowWeights(weights, counts[k]),
      );
      if (examples.length === times && counts[k].every((count) => count === 1))
        this.chains.set(plan, chain);
      fits.push({ parameters: chain.heads[0].coefficients });
      await runner.pause({
        name: "regressing",
        until: runner.partWay(until, 1 / (jobs.length - k)),
      });
    }
    return fits;
  }

  /** The last head learns the outcome. Each earlier one learns the next head's prediction, with the next treatment set to the plan's. */
  private async regressBack(
    plan: Plan,
    solve: Chain["solve"],
    rowWeights: Float64Array,
  ): Promise<Chain> {
    const times = rowWeights.length / this.span;
    const heads: Chain["heads"] = [];
    let target = await this.times([this.moving(1, OUTCOME)[4]], Float64Array.of(1), times);
    for (let step = plan.maps.length - 1; step >= 0; step--) {
      const [terms, planned] = [this.termsOf(plan, step), this.termsOf(plan, step, 1)];
      const coefficients = solve(await this.transposeTimes(terms, product(target, rowWeights)));
      const residuals = product(
        combine([target, await this.times(terms, coefficients, times)], [1, -1]),
        rowWeights,
      );
      heads.unshift({ terms, planned, coefficients, residuals });
      if (step > 0) target = await this.times(planned, coefficients, times);
      await this.setting.runner.pause();
    }
    return { heads, solve };
  }

  async predict(
    jobs: { plan: Plan; parameters: Float64Array }[],
    origins: Int32Array,
  ): Promise<Float64Array[]> {
    const maps: Float64Array[] = [];
    for (const { plan, parameters } of jobs)
      maps.push(await this.mapsAt(this.termsOf(plan, 0, 0), parameters, origins));
    return maps;
  }

  /**
   * What each transition adds to the error of the weighted mean prediction, by the delta method.
   * A head's error reaches the mean through the heads before it, as a weight on its residuals.
   */
  async influence(plan: Plan, origins: Int32Array, weights: Float64Array): Promise<Float64Array> {
    const { heads, solve } = this.chains.get(plan) as Chain;
    const times = this.examples().length;
    const asked = new Float64Array(times + 1);
    for (const time of origins)
      asked[time - this.setting.history + 1] += 1 / (origins.length * sum(weights));
    let direction = await this.transposeTimes(
      this.termsOf(plan, 0, 0),
      this.rowWeights(weights, asked),
    );
    const rowWeights = this.rowWeights(weights, filled(times, 1));
    const totals = new Float64Array(times);
    for (const [step, { terms, residuals }] of heads.entries()) {
      const pull = await this.times(terms, solve(direction), times);
      for (let t = 0; t < times; t++)
        totals[t] += dot(
          pull.subarray(t * this.span, (t + 1) * this.span),
          residuals.subarray(t * this.span),
        );
      if (heads[step + 1])
        direction = await this.transposeTimes(heads[step + 1].planned, product(pull, rowWeights));
    }
    return totals;
  }

  /** One regression of the later outcome on the history and the treatments between, into which each plan is put. */
  async unadjusted(
    plans: Plan[],
    origins: Int32Array,
    weights: Float64Array,
    until: number,
  ): Promise<Float64Array[]> {
    const horizon = plans[0].maps.length;
    const counts = filled(this.examples().length + 1 - horizon, 1);
    const later = plans[0].maps.slice(1).flatMap((_, k) => this.moving(k + 1, TREATMENT));
    const hidden = (plan: Plan) => ({ ...plan, isShown: false });
    const terms = [...this.termsOf(hidden(plans[0]), 0), ...later];
    const [gram] = await this.grams([[terms, counts]], weights, until);
    const target = await this.times(
      [this.moving(horizon, OUTCOME)[4]],
      Float64Array.of(1),
      counts.length,
    );
    const coefficients = this.solver(gram)(
      await this.transposeTimes(terms, product(target, this.rowWeights(weights, counts))),
    );
    const maps: Float64Array[] = [];
    for (const plan of plans)
      maps.push(
        await this.mapsAt(
          [
            ...this.termsOf(hidden(plan), 0, 0),
            ...plan.maps.slice(1).flatMap((map) => this.fixed(map)),
          ],
          coefficients,
          origins,
        ),
      );
    return maps;
  }

  /** A head's terms. If `ahead` is given, they are those of that much later, with the plan's treatment in place of the last one. */
  private termsOf(plan: Plan, step: number, ahead?: number): Term[] {
    const { frames, history, layout } = this.setting;
    const past = Array.from({ length: history }, (_, lag) =>
      frames[0].flatMap((_, channel) =>
        ahead !== undefined && lag === 0 && channel === TREATMENT
          ? this.fixed(plan.maps[step])
          : this.moving((ahead ?? 0) - lag, channel),
      ),
    );
    const shown = plan.isShown ? plan.maps.slice(step + 1).toReversed() : [];
    return [
      [0, 0],
      ...past.flat(),
      ...[...layout.baseline, ...shown].flatMap((map) => this.fixed(map)),
    ];
  }

  private around(map: number, stride: number): Term[] {
    return Array.from({ length: 9 }, (_, k) => [
      map * this.plane + Math.floor(k / 3) * this.line + (k % 3),
      stride,
    ]);
  }

  private fixed(map: Float64Array): Term[] {
    return this.around(this.fixedMaps.indexOf(map), 0);
  }

  private moving(shift: number, channel: number): Term[] {
    const { frames, history } = this.setting;
    const channels = frames[0].length;
    return this.around(
      this.fixedMaps.length + (history - 1 + shift) * channels + channel,
      channels * this.plane,
    );
  }

  private placeOf(cell: number): number {
    return cell + 2 * Math.floor(cell / this.setting.layout.x.count);
  }

  private rowWeights(weights: Float64Array, counts: Float64Array): Float64Array {
    const rows = new Float64Array(this.span * counts.length);
    for (const [t, count] of counts.entries())
      for (let cell = 0; cell < weights.length; cell++)
        rows[t * this.span + this.placeOf(cell)] = count * weights[cell];
    return rows;
  }

  private async mapsAt(
    terms: Term[],
    coefficients: Float64Array,
    origins: Int32Array,
  ): Promise<Float64Array> {
    const { layout, history } = this.setting;
    const cells = layout.mask.length;
    const values = await this.times(terms, coefficients, this.examples().length + 1);
    return tabulate(
      origins.length * cells,
      (k) =>
        values[
          (origins[Math.floor(k / cells)] - history + 1) * this.span + this.placeOf(k % cells)
        ],
    );
  }

  private stencil(
    call: SpatialKernels,
    source: ReturnType<SpatialKernels["matrix"]>,
    terms: Term[],
    times: number,
  ) {
    const [offsets, strides] = [0, 1].map((part) => Int32Array.from(terms, (term) => term[part]));
    return call.stencil(source, offsets, strides, terms.length, times, this.span);
  }

  private async grams(
    jobs: [Term[], counts: Float64Array][],
    weights: Float64Array,
    until: number,
  ): Promise<Float64Array[][]> {
    const { source } = this;
    const cellWeights = this.rowWeights(weights, Float64Array.of(1));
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
    const outputs = await this.setting.runner.run({ name: "regressing", until }, work);
    return outputs.map(({ gram }, k) => splitColumns(gram as Float64Array, jobs[k][0].length));
  }

  /** Solves the normal equations of as many leading terms as the right side has. */
  private solver(gram: Float64Array[]): Chain["solve"] {
    const { numerics } = this.setting.runner;
    const factor = numerics.factor(
      gram.map((column, j) => column.with(j, column[j] + (j > 0 ? RIDGE * gram[0][0] : 0))),
    );
    return (right) => {
      const leading = factor
        .slice(0, right.length)
        .map((column) => column.subarray(0, right.length));
      return numerics.solveFactored(leading, [right])[0];
    };
  }

  private times(terms: Term[], coefficients: Float64Array, times: number): Promise<Float64Array> {
    return this.apply("emitStencilPredictions", terms, coefficients, times);
  }

  private transposeTimes(terms: Term[], values: Float64Array): Promise<Float64Array> {
    return this.apply("emitStencilDots", terms, values, values.length / this.span);
  }

  private async apply(
    kernel: "emitStencilPredictions" | "emitStencilDots",
    terms: Term[],
    values: Float64Array,
    times: number,
  ): Promise<Float64Array> {
    const { workspace } = this.setting.runner;
    const core = await workspace.instance("spatial");
    const source = workspace.keep(this.source, "maps", () =>
      core.matrix([this.source], this.source.length),
    );
    return core.collect<{ values: Float64Array }>(() =>
      core.call[kernel](this.stencil(core.call, source, terms, times), values),
    ).values;
  }
}
