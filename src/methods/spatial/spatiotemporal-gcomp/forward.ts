// The parametric g-formula (Robins 1986): regress the next outcome and covariates on the history, and run them
// forward under the plan. They are linear, so running their means is exact, and an effect can spread a cell each step.

import {
  averaged,
  combine,
  concatenate,
  filled,
  product,
  splitColumns,
  sum,
} from "../../../base/vectors.js";
import type { Backbone, Fitted, Plan, Setting } from "./backbone.js";
import {
  NEIGHBOURHOOD,
  NeighbourhoodDesign,
  type Regression,
  type Solver,
} from "./neighbourhoods.js";
import { type Frames, OUTCOME, TREATMENT } from "./series.js";

/** Origins run together, which bounds the memory of their paths. */
const BATCH = 16;

export class ForwardBackbone implements Backbone {
  private readonly design: NeighbourhoodDesign;
  /** All but the treatment, which the plan sets. */
  private readonly modelled: number[];
  private transition?: { regressions: Regression[]; solve: Solver };

  constructor(private readonly setting: Setting) {
    this.design = new NeighbourhoodDesign(setting);
    this.modelled = [...setting.frames[0].keys()].slice(OUTCOME);
  }

  examples(): Int32Array {
    return this.design.transitions();
  }

  /** One model serves every plan. */
  async fit(
    jobs: { plan: Plan; examples: Int32Array }[],
    weights: Float64Array,
    until: number,
  ): Promise<Fitted[]> {
    const { design } = this;
    const [terms, counts] = [design.terms(), design.countsOf(jobs[0].examples)];
    const [solve] = await design.solvers([[terms, counts]], weights, until);
    const rowWeights = design.rowWeights(weights, counts);
    const regressions: Regression[] = [];
    for (const channel of this.modelled) {
      const target = await design.target(1, channel, counts.length);
      regressions.push(await design.regress(target, terms, rowWeights, solve));
      await this.setting.runner.pause();
    }
    this.transition = { regressions, solve };
    const parameters = concatenate(regressions.map(({ coefficients }) => coefficients));
    return jobs.map(() => ({ parameters }));
  }

  async predict(
    jobs: { plan: Plan; parameters: Float64Array }[],
    origins: Int32Array,
  ): Promise<Float64Array[]> {
    const maps: Float64Array[] = [];
    for (const { plan, parameters } of jobs) {
      const coefficients = splitColumns(parameters, this.modelled.length);
      const outcomes: Float64Array[] = [];
      for (let first = 0; first < origins.length; first += BATCH) {
        const histories = this.historiesAt(origins.subarray(first, first + BATCH));
        for (const path of await this.runForward(histories, plan, coefficients))
          outcomes.push(path[path.length - 1][OUTCOME]);
      }
      maps.push(concatenate(outcomes));
    }
    return maps;
  }

  /** The mean prediction is the prediction from the mean history, so one path gives its gradient. */
  async influence(plan: Plan, origins: Int32Array, weights: Float64Array): Promise<Float64Array> {
    const { design } = this;
    const { regressions, solve } = this.transition as NonNullable<typeof this.transition>;
    const coefficients = regressions.map((regression) => regression.coefficients);
    const histories = this.historiesAt(origins);
    const meanHistory = histories[0].map((frame, t) =>
      frame.map((_, channel) => averaged(histories.map((history) => history[t][channel]))),
    );
    const [path] = await this.runForward([meanHistory], plan, coefficients);
    const along = new NeighbourhoodDesign({ ...this.setting, frames: path });
    const adjoints = this.adjointsOf(plan.maps.length, coefficients, weights);
    const parts: Float64Array[] = [];
    for (const [m, { residuals }] of regressions.entries()) {
      const rows = along.asRows(adjoints.map((maps) => maps[m]));
      const direction = solve(await along.transposeTimes(along.terms(), rows));
      const representer = await design.times(design.terms(), direction, this.examples().length);
      parts.push(design.dotsByOrigin(representer, residuals));
    }
    return combine(parts, filled(parts.length, 1));
  }

  private historiesAt(origins: Int32Array): Frames[] {
    const { frames, history } = this.setting;
    return Array.from(origins, (time) => frames.slice(time - history + 1, time + 1));
  }

  /** Each history, with the plan's treatments and the expected frames that follow. */
  private async runForward(
    histories: Frames[],
    plan: Plan,
    coefficients: Float64Array[],
  ): Promise<Frames[]> {
    const { history, runner } = this.setting;
    const paths = histories.map((frames) => [...frames]);
    for (const treatment of plan.maps) {
      for (const path of paths) path.push((path.pop() as Frames[0]).with(TREATMENT, treatment));
      const frames = paths.flatMap((path) => path.slice(-history));
      const design = new NeighbourhoodDesign({ ...this.setting, frames }, [], history);
      const next: Float64Array[] = [];
      for (const column of coefficients)
        next.push(await design.times(design.terms(), column, paths.length));
      for (const [k, path] of paths.entries())
        path.push([treatment, ...next.map((rows) => design.asMap(rows, k))]);
      await runner.pause();
    }
    return paths;
  }

  /** By step and modelled channel: the derivative of the last outcome's weighted mean in each cell's value. */
  private adjointsOf(steps: number, coefficients: Float64Array[], weights: Float64Array): Frames {
    const { design, modelled } = this;
    const { history, layout, frames } = this.setting;
    const adjoints: Frames = Array.from({ length: steps }, () =>
      modelled.map(() => new Float64Array(weights.length)),
    );
    adjoints[steps - 1][0] = combine([weights], [1 / sum(weights)]);
    const mask = Float64Array.from(layout.mask);
    for (let step = steps - 1; step >= 0; step--) {
      adjoints[step] = adjoints[step].map((map) => product(map, mask));
      for (let lag = 0; lag < Math.min(history, step); lag++)
        for (const [m, channel] of modelled.entries()) {
          const earlier = adjoints[step - 1 - lag][m];
          const first = 1 + (lag * frames[0].length + channel) * NEIGHBOURHOOD;
          for (let k = 0; k < NEIGHBOURHOOD; k++) {
            const slopes = coefficients.map((column) => column[first + k]);
            for (const [cell, value] of combine(adjoints[step], slopes).entries())
              earlier[design.neighbour(cell, k)] += value;
          }
        }
    }
    return adjoints;
  }
}
