// The paper's iterated conditional expectations, by least squares.

import { combine, concatenate, filled, product, sum } from "../../../base/vectors.js";
import type { Backbone, Fitted, Plan, Setting } from "./backbone.js";
import { NeighbourhoodDesign, type Regression, type Solver, type Term } from "./neighbourhoods.js";
import { OUTCOME, TREATMENT } from "./series.js";

/** The regressions of one plan. Head k's terms are a leading part of the whole, so one factor serves them all. */
interface Chain {
  heads: (Regression & { terms: Term[]; planned: Term[] })[];
  solve: Solver;
}

export class IteratedBackbone implements Backbone {
  private readonly design: NeighbourhoodDesign;
  private readonly chains = new Map<Plan, Chain>();

  constructor(
    private readonly setting: Setting,
    plans: Plan[],
  ) {
    this.design = new NeighbourhoodDesign(
      setting,
      plans.flatMap(({ maps }) => maps),
    );
  }

  examples(): Int32Array {
    return this.design.transitions();
  }

  async fit(
    jobs: { plan: Plan; examples: Int32Array }[],
    weights: Float64Array,
    until: number,
  ): Promise<Fitted[]> {
    const { design } = this;
    const { runner } = this.setting;
    const counts = jobs.map(({ examples }) => design.countsOf(examples));
    const terms = jobs.map(({ plan }) => this.termsOf(plan, 0));
    // Plans that are not shown, or are alike, have the same terms.
    const keys = jobs.map((_, k) => `${terms[k]} ${counts[k]}`);
    const distinct = [...new Set(keys)];
    const solvers = await design.solvers(
      distinct.map((key) => [terms[keys.indexOf(key)], counts[keys.indexOf(key)]]),
      weights,
      runner.partWay(until, 0.6),
    );
    const fits: Fitted[] = [];
    for (const [k, { plan }] of jobs.entries()) {
      const chain = await this.regressBack(
        plan,
        solvers[distinct.indexOf(keys[k])],
        design.rowWeights(weights, counts[k]),
      );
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
  private async regressBack(plan: Plan, solve: Solver, rowWeights: Float64Array): Promise<Chain> {
    const { design } = this;
    const times = this.examples().length;
    const heads: Chain["heads"] = [];
    let target = await design.target(1, OUTCOME, times);
    for (let step = plan.maps.length - 1; step >= 0; step--) {
      const [terms, planned] = [this.termsOf(plan, step), this.termsOf(plan, step, 1)];
      const regression = await design.regress(target, terms, rowWeights, solve);
      heads.unshift({ terms, planned, ...regression });
      if (step > 0) target = await design.times(planned, regression.coefficients, times);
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

  /** A head's error reaches the mean through the heads before it, as a weight on its residuals. */
  async influence(plan: Plan, origins: Int32Array, weights: Float64Array): Promise<Float64Array> {
    const { design } = this;
    const { heads, solve } = this.chains.get(plan) as Chain;
    const times = this.examples().length;
    const asked = new Float64Array(times + 1);
    for (const time of origins)
      asked[time - this.setting.history + 1] += 1 / (origins.length * sum(weights));
    let gradient = await design.transposeTimes(
      this.termsOf(plan, 0, 0),
      design.rowWeights(weights, asked),
    );
    const rowWeights = design.rowWeights(weights, filled(times, 1));
    const parts: Float64Array[] = [];
    for (const [step, { terms, residuals }] of heads.entries()) {
      const representer = await design.times(terms, solve(gradient), times);
      parts.push(design.dotsByOrigin(representer, residuals));
      const next = heads[step + 1];
      if (next)
        gradient = await design.transposeTimes(next.planned, product(representer, rowWeights));
    }
    return combine(parts, filled(parts.length, 1));
  }

  /** One regression of the later outcome on the history and the treatments between, into which each plan is put. */
  async unadjusted(
    plans: Plan[],
    origins: Int32Array,
    weights: Float64Array,
    until: number,
  ): Promise<Float64Array[]> {
    const { design } = this;
    const horizon = plans[0].maps.length;
    const counts = filled(this.examples().length + 1 - horizon, 1);
    const later = plans[0].maps.slice(1).flatMap((_, k) => design.moving(k + 1, TREATMENT));
    const terms = [...design.terms(), ...later];
    const [solve] = await design.solvers([[terms, counts]], weights, until);
    const target = await design.target(horizon, OUTCOME, counts.length);
    const rowWeights = design.rowWeights(weights, counts);
    const { coefficients } = await design.regress(target, terms, rowWeights, solve);
    const maps: Float64Array[] = [];
    for (const plan of plans) {
      const [first, ...rest] = plan.maps;
      const planned = [...design.terms(0, first), ...rest.flatMap((map) => design.fixed(map))];
      maps.push(await this.mapsAt(planned, coefficients, origins));
    }
    return maps;
  }

  /** A head's terms. If `ahead` is given, they are those of that much later, with the plan's treatment in place of the last one. */
  private termsOf(plan: Plan, step: number, ahead?: number): Term[] {
    const { design } = this;
    const shown = plan.isShown ? plan.maps.slice(step + 1).toReversed() : [];
    return [
      ...(ahead === undefined ? design.terms() : design.terms(ahead, plan.maps[step])),
      ...shown.flatMap((map) => design.fixed(map)),
    ];
  }

  private async mapsAt(
    terms: Term[],
    coefficients: Float64Array,
    origins: Int32Array,
  ): Promise<Float64Array> {
    const { design } = this;
    const rows = await design.times(terms, coefficients, this.examples().length + 1);
    return concatenate(
      Array.from(origins, (time) => design.asMap(rows, time - this.setting.history + 1)),
    );
  }
}
