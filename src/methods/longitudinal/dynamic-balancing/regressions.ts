// The backward regressions, and the propensities of the comparators.

import { counted, InputError } from "../../../base/errors.js";
import { STREAMS } from "../../../base/streams.js";
import { combine, filled, product, sum } from "../../../base/vectors.js";
import type { Features } from "../../../data/features.js";
import { withoutLeading } from "../../../data/selection.js";
import { train } from "../../../engine/models/train.js";
import { lasso, ridge } from "../../../learners/specs.js";
import type { LearnerSpec } from "../../../learners/types.js";
import type { BalancingStudy } from "./options.js";
import { SET, type Windows } from "./windows.js";

/** About e⁻⁸, which only steadies collinear columns. */
const TOKEN_PENALTY = 3e-4;
/** As many as the lasso's own folds. */
const FEWEST_TO_TUNE = 5;

export interface Regression {
  /** mₜ, with this stage's treatment set and earlier ones as they were. */
  fit: Float64Array;
  /** Of the history's columns, in their own units. */
  coefficients: Float64Array;
}

interface Problem {
  name: string;
  features: Features;
  target: Float64Array;
  weights: Float64Array;
  isBinary?: boolean;
}

export class Regressions {
  private fitted = 0;

  constructor(
    private readonly study: BalancingStudy,
    private readonly windows: Windows,
  ) {}

  /** By stage. Each one's fit is the response of the one before. */
  async backward(
    history: number[],
    followers: Float64Array[],
    until: number,
  ): Promise<Regression[]> {
    const { stages, outcome } = this.windows;
    const { options, runner } = this.study;
    const regressions: Regression[] = [];
    for (let stage = stages.length - 1; stage >= 0; stage--) {
      const { features, seen } = stages[stage];
      const isLinear = options.model === "linear";
      const current = isLinear ? features : withoutLeading(features, 0, stage + 1);
      const problem = {
        name: `${options.outcome}, from period ${stage + 1} of the history`,
        features: current,
        target: regressions[stage + 1]?.fit ?? outcome,
        weights: isLinear ? seen : followers[stage],
      };
      const beta = await this.coefficients(
        problem,
        options.penalty,
        runner.partWay(until, 1 / (stage + 1)),
      );
      const columns = isLinear
        ? current.columns.with(stage, filled(seen.length, history[stage]))
        : current.columns;
      regressions[stage] = {
        fit: combine([filled(seen.length, 1), ...columns], beta),
        coefficients: beta.slice(isLinear ? stage + 2 : 1),
      };
    }
    return regressions;
  }

  /** At each stage, the chance of treatment by the logistic lasso. */
  async propensities(until: number): Promise<Float64Array[]> {
    const { expit } = this.study.runner.numerics.math;
    const chances: Float64Array[] = [];
    for (const [stage, { features: all, open }] of this.windows.stages.entries()) {
      const features = withoutLeading(all, stage, stage + 1);
      const problem = {
        name: "the propensity",
        features,
        target: product(all.columns[stage], open),
        weights: open,
        isBinary: true,
      };
      const beta = await this.coefficients(problem, "least", until);
      chances.push(
        combine([filled(open.length, 1), ...features.columns], beta).map((index) => expit(index)),
      );
    }
    return chances;
  }

  /** The first treatment's coefficient in a regression of the last outcome on the first history. */
  async localProjection(until: number): Promise<number> {
    const { stages, outcome } = this.windows;
    const problem = {
      name: "the local projection",
      features: stages[0].features,
      target: outcome,
      weights: stages[stages.length - 1].seen,
    };
    return (await this.coefficients(problem, this.study.options.penalty, until))[1];
  }

  /** The intercept first. */
  private async coefficients(
    { name, features, target, weights, isBinary }: Problem,
    penalty: "oneError" | "least" | "none",
    until: number,
  ): Promise<Float64Array> {
    const { runner, options } = this.study;
    if (sum(weights) < FEWEST_TO_TUNE) {
      throw new InputError(
        "too-few-rows",
        `There are ${counted(sum(weights), "unit")} to learn ${name} from, and it needs ${FEWEST_TO_TUNE}. Use model: "linear", or fewer "periods".`,
        { option: ["model", "periods"] },
      );
    }
    const penaltyFactors = features.sources.includes(SET) && !isBinary ? { [SET]: 0 } : undefined;
    const learner: LearnerSpec =
      penalty === "none"
        ? ridge({ lambda: TOKEN_PENALTY, penaltyFactors })
        : lasso({ rule: penalty, penaltyFactors });
    const nuisance = {
      name,
      learner,
      features,
      target,
      weights: product(weights, this.windows.sample.weights),
      levels: isBinary ? ([0, 1] as const) : undefined,
    };
    const {
      parts: [[member]],
    } = await train(
      runner,
      this.windows.sample,
      [nuisance],
      [options.seed, STREAMS.learners, this.fitted++],
      until,
    );
    const { coefficients, constant } = (member as { parameters: Record<string, Float64Array> })
      .parameters;
    if (!constant) return coefficients;
    const level = isBinary ? 60 * (constant[0] - 0.5) : constant[0];
    return filled(features.columns.length + 1, 0).fill(level, 0, 1);
  }
}
