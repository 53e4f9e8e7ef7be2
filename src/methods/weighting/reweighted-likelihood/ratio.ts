// The generalised empirical likelihood ratio of the balance conditions and the target together.

import { InputError } from "../../../base/errors.js";
import { combine, dot, filled, product } from "../../../base/vectors.js";
import type { Arm } from "../../../data/variables.js";
import { LeastSquares } from "../../../stats/least-squares.js";
import { unitTotals } from "../../../stats/variance.js";
import { STATUSES } from "../../../wasm/kernels.js";
import type { WeightingCore } from "../shared/core.js";
import type { LikelihoodStudy } from "./options.js";

const MOST_STEPS = 100;
/** A search that stalls above this has shown that the value is rejected at any level. */
const HOPELESS = 100;

interface Tilting {
  moments: Float64Array[];
  weights: Float64Array;
  power: number;
  /** If set, the tilted weights are wanted. */
  target?: Float64Array;
  start?: Float64Array;
}

export function tilt(core: WeightingCore, { moments, weights, power, target, start }: Tilting) {
  const zeros = filled(moments.length, 0);
  const { status, loss, multipliers, tilted } = core.collect<Record<string, Float64Array>>(() => {
    const matrix = core.matrix(moments, weights.length);
    core.call.emitTilting(
      matrix,
      weights,
      power,
      target ?? zeros,
      start ?? zeros,
      MOST_STEPS,
      target !== undefined,
    );
  });
  return { status: STATUSES[status[0]], loss: loss[0], multipliers, tilted };
}

export function notConverged(subject: string): InputError {
  const message = `The search for ${subject} did not converge. Use a smaller basis, or rescale or trim extreme values.`;
  return new InputError("not-converged", message, { option: "basis" });
}

/** One estimating equation at some θ: the mean of Σ sign · weights · ψ over the sides, plus the offset, is zero. */
export interface Equation {
  sides: Side[];
  psi: Float64Array;
  offset?: Float64Array;
}

/** The paper's u. */
export function targetOf({ sides, psi, offset }: Equation): Float64Array {
  const signed = combine(
    sides.map(({ weights }) => weights),
    sides.map(({ sign }) => sign),
  );
  const weighted = product(signed, psi);
  return offset ? combine([weighted, offset], [1, 1]) : weighted;
}

/** The same, allowing for the weights' having been estimated. */
export function influenceOf(equation: Equation): Float64Array {
  const { sides, psi } = equation;
  return combine(
    [targetOf(equation), ...sides.map((side) => side.correction(psi))],
    [1, ...sides.map(({ sign }) => sign)],
  );
}

/** The observations of the likelihood are whole clusters, and a row counts by its sampling weight. */
export class Ratio {
  private readonly ones: Float64Array;
  private readonly balances = new WeakMap<Side, Float64Array[]>();
  private start?: Float64Array;

  constructor(
    private readonly study: LikelihoodStudy,
    private readonly core: WeightingCore,
  ) {
    this.ones = filled(study.sample.groupings[0]?.count ?? study.sample.size, 1);
  }

  /** ℓ, which is infinite where no reweighting of the observations meets the equations. */
  of(equations: Equation[]): number {
    this.study.runner.checkAbort();
    const moments = [
      ...this.balanceOf(equations),
      ...equations.map((equation) => this.totals(targetOf(equation))),
    ];
    const problem = { moments, weights: this.ones, power: this.study.options.divergence };
    const start = this.start?.length === moments.length ? this.start : undefined;
    let found = tilt(this.core, { ...problem, start });
    if (found.status === "stuck" && start) found = tilt(this.core, problem);
    if (found.status === "converged") {
      this.start = found.multipliers;
      return Math.max(-2 * found.loss, 0);
    }
    if (found.status === "unbounded" || -2 * found.loss > HOPELESS) return Number.POSITIVE_INFINITY;
    throw notConverged("the likelihood ratio");
  }

  /** κ: the variance of an estimate, which is `loadings` times the equations, over the variance that ℓ implies for it. */
  correction(equations: Equation[], loadings: ArrayLike<number>): number {
    const [influence, target] = [influenceOf, targetOf].map((part) =>
      this.totals(combine(equations.map(part), loadings)),
    );
    const implied = new LeastSquares(
      this.study.runner.numerics,
      this.balanceOf(equations),
      this.ones,
    ).residual(target);
    const ratio = dot(influence, influence) / dot(implied, implied);
    return ratio > 0 && Number.isFinite(ratio) ? ratio : 1;
  }

  private balanceOf(equations: Equation[]): Float64Array[] {
    const balance = [...new Set(equations.flatMap(({ sides }) => sides))].flatMap((side) => {
      const balance = this.balances.get(side) ?? side.balance.map((column) => this.totals(column));
      this.balances.set(side, balance);
      return balance;
    });
    if (
      balance.length + equations.length < this.ones.length ||
      this.study.sample.groupings.length === 0
    )
      return balance;
    throw new InputError(
      "too-few-rows",
      `The likelihood needs more clusters than its ${balance.length + equations.length} conditions, and there are ${this.ones.length}. Use a smaller basis, or ate.`,
      { option: ["basis", "cluster"] },
    );
  }

  private totals(column: Float64Array): Float64Array {
    const { weights, groupings } = this.study.sample;
    return unitTotals(weights, column, groupings[0]);
  }
}

/** What a kind of estimand gives the method: its equations at the estimate, and ℓ as a function of each parameter. */
export interface Inversion {
  equations: Equation[];
  parameters: {
    term: string;
    estimate: number;
    /** The estimate's error is about these times the equations' means. */
    loadings: ArrayLike<number>;
    /** With the other parameters profiled out. */
    statistic(value: number): number;
    /** The hull of the values whose statistic is at most `threshold`. An end that is absent is infinite. */
    interval(threshold: number, stdError: number): { confLow?: number; confHigh?: number };
  }[];
  /** Of several parameters at once. */
  joint?(values: number[]): number;
  /** The least ℓ, where there are more equations than parameters. */
  surplus?: number;
}

/** A group, reweighted. The estimating equation adds up each side's sign · weights · ψ. */
export interface Side {
  group: Group;
  sign: number;
  /** Zero outside the group. */
  weights: Float64Array;
  /** M of the constant: what each row asks the weights to add up to. */
  demand: Float64Array;
  /** ε = M − weights · Q, whose columns add up to zero. */
  balance: Float64Array[];
  /** What estimating the weights adds to the influence of weights · ψ. */
  correction(psi: Float64Array): Float64Array;
}

export interface Group extends Pick<Arm, "rows" | "values"> {
  /** Completes "the rows …". */
  label: string;
}
