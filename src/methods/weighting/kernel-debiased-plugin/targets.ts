// Targets as functions of a fitted law, each with its interval.

import { InputError, list, show, suggest } from "../../../base/errors.js";
import { isRecord } from "../../../base/options.js";
import {
  combine,
  filled,
  product,
  standardDeviation,
  sum,
  tabulate,
} from "../../../base/vectors.js";
import type { Sampling } from "../../../data/clusters.js";
import { typicalInflation } from "../../../data/leverage.js";
import type { Estimate } from "../../../stats/estimate.js";
import {
  fromLogScale,
  infer,
  type Solution,
  solveScore,
  toLogScale,
  withinRange,
} from "../../../stats/inference.js";
import { pivotOf } from "../../../stats/pivots.js";
import type { Numerics } from "../../../wasm/numerics.js";
import { type Assignment, columnOf, type FittedLaw, gFormula } from "./law.js";

/** The delta method moves each mean by this share of its distance from 0 or 1. */
const DIFFERENCE_STEP = 1e-5;

type History = Record<string, number>;

/** The chance of treatment: at every time, at each in turn, or from a rule. `row` is a position in the input. */
export type Regime =
  number | readonly number[] | ((history: History, row: number, treatment: string) => number);

/** What a target may ask of the fitted distribution. */
export interface Law {
  /** The chance of the outcome under a regime, among all rows or those of the input that `among` keeps. */
  mean(regime: Regime, among?: (row: number) => unknown): number;
  /** For each row used, the chance that a node is 1 given the values of all those before it. */
  chances(node: string, history?: History): Float64Array;
  /** Of the same rows; they add up to 1. */
  weights(): Float64Array;
}

export interface Target {
  term: string;
  of(law: Law): number;
  scale?: "log";
  range?: readonly number[];
}

export function builtInTargets(regime: Regime, reference: Regime): Target[] {
  const odds = (chance: number) => chance / (1 - chance);
  const nameOf = (regime: Regime) => [regime].flat().join(", ");
  return [
    { term: "ATE", of: (law) => law.mean(regime) - law.mean(reference), range: [-1, 1] },
    { term: "risk ratio", of: (law) => law.mean(regime) / law.mean(reference), scale: "log" },
    {
      term: "odds ratio",
      of: (law) => odds(law.mean(regime)) / odds(law.mean(reference)),
      scale: "log",
    },
    ...[reference, regime].map(
      (regime): Target => ({
        term: `mean: ${nameOf(regime)}`,
        of: (law) => law.mean(regime),
        range: [0, 1],
      }),
    ),
  ];
}

export class Evaluator {
  constructor(
    private readonly law: FittedLaw,
    private readonly sampling: Sampling,
    /** Each row's position in the input. */
    private readonly index: Int32Array,
  ) {}

  /** The plug-in. If the target asks only for means, the delta method gives its influence function too. */
  solve(
    target: Target,
    chances = this.law.chances,
    sampling = this.sampling,
  ): Pick<Solution, "estimate"> & Partial<Solution> {
    const means: Solution[] = [];
    let isOfMeans = true;
    const direct = {
      chances: (node: string, history: History = {}) => {
        isOfMeans = false;
        return columnOf(this.law, chances, ...this.locate(node, history)).slice();
      },
      weights: () => {
        isOfMeans = false;
        return combine([sampling.weights], [1 / sum(sampling.weights)]);
      },
    };
    const estimate = target.of({
      ...direct,
      mean: (regime, among) =>
        means[means.push(this.meanOf(chances, sampling, regime, among)) - 1].estimate,
    });
    if (!isOfMeans || means.length === 0 || !Number.isFinite(estimate)) return { estimate };
    const slopes = means.map(({ estimate: value }, moved) => {
      const step = DIFFERENCE_STEP * Math.min(value, 1 - value);
      const [above, below] = [step, -step].map((shift) => {
        let asked = -1;
        return target.of({
          ...direct,
          mean: () => (means[++asked]?.estimate ?? Number.NaN) + (asked === moved ? shift : 0),
        });
      });
      return (above - below) / (2 * step);
    });
    const influence = combine(
      means.map((mean) => mean.influence),
      slopes,
    );
    return Number.isFinite(sum(influence)) ? { estimate, influence } : { estimate };
  }

  /** With its error from the bootstrap if there was one, and otherwise from the influence function. */
  estimate(
    numerics: Numerics,
    target: Target,
    level: number,
  ): { estimate: Estimate; solution: Partial<Solution> } {
    const { term, scale, range } = target;
    const solution = this.solve(target);
    const { estimate, influence } = solution;
    const { weights, groupings } = this.sampling;
    const draws =
      this.law.resamples &&
      Float64Array.from(
        this.law.resamples,
        (resample) =>
          this.solve(target, resample.chances, {
            weights: product(weights, resample.times),
            groupings,
          }).estimate,
      );
    if (
      ![estimate, ...(draws ?? [])].every(
        (value) => Number.isFinite(value) && (value > 0 || !scale),
      )
    ) {
      const message = `The ${term} is not a ${scale ? "positive" : "finite"} number${Number.isFinite(estimate) ? " in some bootstrap draws" : ""}. Check what it returns, and that its rows exist.`;
      throw new InputError("bad-target", message, {});
    }
    if (!draws && !influence) {
      throw new InputError(
        "no-interval",
        `The ${term} is not a smooth function of means alone, so its interval needs the bootstrap. Fit again with draws: 100.`,
        { option: "draws" },
      );
    }
    const centred =
      influence && solveScore(this.sampling, { a: filled(weights.length, 1), b: influence });
    const inflation = typicalInflation(this.sampling);
    const measured = {
      estimate,
      stdError: draws ? inflation * standardDeviation(draws) : (centred as Solution).stdError,
    };
    const pivot = pivotOf(numerics, this.sampling);
    if (!scale)
      return {
        estimate: withinRange(infer(term, measured, level, pivot), range),
        solution: { ...centred, estimate, draws },
      };
    const logged = {
      ...toLogScale(numerics, measured),
      ...(draws && { stdError: inflation * standardDeviation(draws.map(numerics.math.log)) }),
    };
    return {
      estimate: fromLogScale(numerics, infer(term, logged, level, pivot)),
      solution: { ...centred, estimate, draws },
    };
  }

  /** Each row's chance of the outcome under a regime. */
  expected(chances: Float64Array, regime: Regime): Float64Array {
    return gFormula(this.law, chances, this.assignmentOf(regime)).expected;
  }

  /** The influence is not centred: its mean is what the debiasing has left of the bias. */
  private meanOf(
    chances: Float64Array,
    sampling: Sampling,
    regime: Regime,
    among?: (row: number) => unknown,
  ): Solution {
    const members = tabulate(this.index.length, (i) =>
      Number(!among || Boolean(among(this.index[i]))),
    );
    const { expected, correction } = gFormula(this.law, chances, this.assignmentOf(regime));
    const plugIn = solveScore(sampling, { a: members, b: product(members, expected) });
    const share = sum(product(members, sampling.weights)) / sum(sampling.weights);
    return {
      ...plugIn,
      influence: combine([plugIn.influence, product(members, correction)], [1, 1 / share]),
    };
  }

  private assignmentOf(regime: Regime): Assignment {
    const { nodes } = this.law;
    const treatments = nodes.filter(({ isTreatment }) => isTreatment);
    const checked = (chance: unknown) => {
      const value = typeof chance === "boolean" ? Number(chance) : chance;
      if (
        typeof value === "number" &&
        value >= 0 &&
        value <= 1 &&
        (!Array.isArray(regime) || regime.length === treatments.length)
      )
        return value;
      const message = `A regime needs a chance from 0 to 1 for each of ${list(treatments.map(({ name }) => show(name)))}; got ${show(typeof regime === "function" ? chance : regime)}.`;
      throw new InputError("bad-regime", message, { option: ["regime", "reference"] });
    };
    return (node, pattern) => {
      if (typeof regime !== "function")
        return filled(
          this.index.length,
          checked(Array.isArray(regime) ? regime[treatments.indexOf(nodes[node])] : regime),
        );
      const history = Object.freeze(
        Object.fromEntries(nodes.slice(0, node).map(({ name }, t) => [name, (pattern >> t) & 1])),
      );
      return Float64Array.from(this.index, (row) =>
        checked(regime(history, row, nodes[node].name)),
      );
    };
  }

  private locate(name: string, history: History): [node: number, pattern: number] {
    const names = this.law.nodes.map((node) => node.name);
    if (!names.includes(name))
      throw new InputError(
        "unknown-column",
        `The distribution has no node ${show(name)}. ${suggest(String(name), names)}`,
        {},
      );
    const parents = names.slice(0, names.indexOf(name));
    if (
      isRecord(history) &&
      Object.keys(history).length === parents.length &&
      parents.every((parent) => history[parent] === 0 || history[parent] === 1)
    ) {
      return [parents.length, sum(parents.map((parent, t) => history[parent] << t))];
    }
    throw new InputError(
      "bad-regime",
      `The probabilities of ${show(name)} need a history with 0 or 1 for just these: ${list(parents.map(show)) || "none"}.`,
      {},
    );
  }
}
