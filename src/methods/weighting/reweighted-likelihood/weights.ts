// Weights under which a group's basis functions add up to what a functional demands of them.

import { counted, InputError, show } from "../../../base/errors.js";
import {
  combine,
  dot,
  filled,
  indicesWhere,
  pick,
  product,
  scatter,
  sum,
  tabulate,
} from "../../../base/vectors.js";
import { LeastSquares } from "../../../stats/least-squares.js";
import type { WeightingCore } from "../shared/core.js";
import type { LikelihoodStudy } from "./options.js";
import { type Group, notConverged, type Side, tilt } from "./ratio.js";

/** Relative to the sizes of a column's entries, less than this is rounding error. */
const ROUNDING = 1e-9;
const UNMET_SHARE = 1e-5;

/** A group that is itself the target, and so needs no reweighting. */
export function asItIs(group: Group, sign: number): Side {
  return {
    group,
    sign,
    weights: group.values,
    demand: group.values,
    balance: [],
    correction: ({ length }) => filled(length, 0),
  };
}

export class Balancer {
  constructor(
    private readonly study: LikelihoodStudy,
    private readonly core: WeightingCore,
    /** Q, which starts with the constant. */
    readonly terms: Float64Array[],
    private readonly names: string[],
  ) {}

  /** So that the group stands for the rows that `target` weighs. */
  towards(group: Group, target: Float64Array, sign = 1): Side {
    return this.reweigh(
      group,
      this.terms.map((term) => product(term, target)),
      sign,
    );
  }

  /** `demands` are M, the functional of each term. */
  reweigh(group: Group, demands: Float64Array[], sign = 1): Side {
    const { sample, options, runner } = this.study;
    if (group.rows <= this.terms.length) {
      throw new InputError(
        "too-few-in-arm",
        `There are ${counted(group.rows, "row")} ${group.label}, too few to balance ${counted(this.terms.length, "term")}. Use fewer covariates, or a smaller basis.`,
        { option: ["covariates", "basis"] },
      );
    }
    const mass = product(group.values, sample.weights);
    const [terms, applied] = this.orthonormal(group, mass, demands);
    const totals = Float64Array.from(applied, (values) => dot(values, sample.weights));
    const weights =
      options.balancing === "el"
        ? this.positiveWeights(group, terms, totals, dot(demands[0], sample.weights))
        : product(group.values, combine(terms, totals));
    const gaps = applied.map((values, j) => combine([values, product(weights, terms[j])], [1, -1]));
    const emphasis = options.balancing === "el" ? product(mass, product(weights, weights)) : mass;
    return {
      group,
      sign,
      weights,
      demand: demands[0],
      balance: gaps.filter(
        (gap, j) => dot(gap, gap) > ROUNDING * ROUNDING * dot(applied[j], applied[j]),
      ),
      correction: (psi) =>
        combine(gaps, new LeastSquares(runner.numerics, terms, emphasis).coefficients(psi)),
    };
  }

  /** The terms made orthonormal in the group, and the same combinations of the demands. Dependent terms are dropped. */
  private orthonormal(group: Group, mass: Float64Array, demands: Float64Array[]): Float64Array[][] {
    const { sample, runner } = this.study;
    const factor = runner.numerics.factor(runner.numerics.gram(this.terms, mass));
    const kept: number[] = [];
    const [terms, applied]: Float64Array[][] = [[], []];
    for (const [j, loadings] of factor.entries()) {
      const factors = [1, ...kept.map((k) => -loadings[k])].map(
        (value) => value / (loadings[j] || 1),
      );
      const demand = combine([demands[j], ...applied], factors);
      if (loadings[j] > 0) {
        terms.push(combine([this.terms[j], ...terms], factors));
        applied.push(demand);
        kept.push(j);
      } else if (
        Math.abs(dot(demand, sample.weights)) >
        UNMET_SHARE * dot(demands[j].map(Math.abs), sample.weights) + ROUNDING
      ) {
        throw new InputError(
          "infeasible-balance",
          `In the rows ${group.label}, ${show(this.names[j])} is constant or collinear with the terms before it, and in the target it does not. ` +
            "No weights can balance it. Leave it out, use a smaller basis, or keep only the rows that overlap.",
          { option: ["covariates", "basis"] },
        );
      }
    }
    return [terms, applied];
  }

  /** 1 / Qᵀb, where b maximises Σ log(Qᵀb) − bᵀΣM. The search starts at equal weights. */
  private positiveWeights(
    group: Group,
    terms: Float64Array[],
    totals: Float64Array,
    total: number,
  ): Float64Array {
    const { size, weights } = this.study.sample;
    const rows = indicesWhere(size, (i) => group.values[i] === 1);
    const mass = pick(weights, rows);
    const even = total / sum(mass);
    const problem = { moments: terms.map((term) => pick(term, rows)), weights: mass, power: -1 };
    const found =
      even > ROUNDING
        ? tilt(this.core, { ...problem, target: totals.map((total) => -total / even) })
        : undefined;
    if (found?.status === "converged") {
      return scatter(
        tabulate(rows.length, (i) => (even * found.tilted[i]) / mass[i]),
        rows,
        filled(size, 0),
      );
    }
    if (found?.status === "stuck") throw notConverged(`the weights of the rows ${group.label}`);
    throw new InputError(
      "infeasible-balance",
      `No positive weights on the rows ${group.label} can balance the basis, since the target lies outside what those rows span. ` +
        'Use balancing: "projection", which allows negative weights, or a smaller basis.',
      { option: ["balancing", "basis"] },
    );
  }
}
