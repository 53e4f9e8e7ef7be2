// Effects that are ratios of linear combinations of arm means and plain means. A method states
// its score in those terms. Read row by row, the score gives the estimate and its influence
// values; read on each draw's means, it gives the bootstrap.

import { InputError } from "../../base/errors.js";
import { combine, filled, sum, tabulate, weightedMean } from "../../base/vectors.js";
import type { Sample } from "../../data/sample.js";
import { type Arm, armName, type Variable } from "../../data/variables.js";
import type { Term } from "../../engine/findings.js";
import type { Role } from "../../engine/learner-roles.js";
import {
  type LinearScore,
  type Representation,
  type Solution,
  solveScore,
} from "../../stats/inference.js";
import type { ArmInputs, CalibrationSettings } from "../../stats/resampling.js";

/** A denominator below this is an exact zero with rounding error. */
const LEAST_DENOMINATOR = 1e-12;

/** The mean that a variable would have if every row were in the arm. */
export interface ArmMean {
  role: Role;
  variable: Variable;
  arm: Arm;
}

/** An arm mean, or a variable that stands for its own mean. */
export type Moment = ArmMean | Variable;

export interface Estimand extends Term {
  /** Must be linear in the moments. */
  score(value: (moment: Moment) => number): LinearScore<number>;
  /** The error for a denominator of zero, where that can happen. */
  unidentified?(): InputError;
}

export function armMean(role: Role, variable: Variable, arm: Arm): ArmMean {
  return { role, variable, arm };
}

type Estimator = CalibrationSettings["estimator"];
type Score = LinearScore<Float64Array>;

/** Each row's contribution to an arm mean: μ + 1(A = a)(Y − μ)/π, or one half of that. */
function armScore(inputs: ArmInputs, estimator: Estimator): Float64Array {
  const { inArm, outcome, outcomeFit, propensity } = inputs;
  if (estimator === "plugIn") return outcomeFit;
  const usesFit = Number(estimator !== "weighting");
  const scores = new Float64Array(inArm.length);
  for (let i = 0; i < scores.length; i++) {
    const fit = usesFit * outcomeFit[i];
    scores[i] = inArm[i] ? fit + (outcome[i] - fit) / propensity[i] : fit;
  }
  return scores;
}

export class Scores {
  readonly armMeans: ArmMean[];
  private readonly variables: Variable[];
  /** For each estimand, the constant and then each moment's coefficient, in a and in b. */
  private readonly forms: LinearScore<number[]>[];

  constructor(
    private readonly sample: Sample,
    readonly estimands: Estimand[],
  ) {
    const seen = new Set<Moment>();
    const constants = estimands.map(({ score }) =>
      score((moment) => {
        seen.add(moment);
        return 0;
      }),
    );
    const armMeans = [...seen].filter((moment) => "arm" in moment);
    this.armMeans = armMeans.sort((a, b) => a.arm.position - b.arm.position);
    this.variables = [...seen].filter((moment) => "values" in moment);
    this.forms = estimands.map(({ score }, k) => {
      const units = [...this.armMeans, ...this.variables].map((unit) =>
        score((moment) => Number(moment === unit)),
      );
      const form = (side: "a" | "b") => [
        constants[k][side],
        ...units.map((unit) => unit[side] - constants[k][side]),
      ];
      return { a: form("a"), b: form("b") };
    });
  }

  /** What the bootstrap must average, given the inputs of `armMeans` in order. */
  statistics(inputs: ArmInputs[]): (ArmInputs | Float64Array)[] {
    return [...inputs, ...this.variables.map((variable) => variable.values)];
  }

  /** Each estimand's score, row by row. */
  byRow(inputs: ArmInputs[], estimator: Estimator = "doublyRobust"): Score[] {
    const columns = inputs.map((input, k) => {
      const scores = armScore(input, estimator);
      if (Number.isFinite(sum(scores))) return scores;
      const message = `A row with ${armName(this.armMeans[k].arm)} has a propensity score of 0, so its weight is infinite. Set trim above 0.`;
      throw new InputError("zero-propensity", message, { option: "trim" });
    });
    return this.evaluate([...columns, ...this.variables.map(({ values }) => values)]);
  }

  /** Each estimand's score, draw by draw, from the means of `statistics`. */
  byDraw(means: Float64Array[]): Score[] {
    const scores = this.evaluate(means);
    for (const [k, { a, b }] of scores.entries())
      this.requirePositive(k, [...a, ...b], "some bootstrap draws");
    return scores;
  }

  solve(inputs: ArmInputs[], estimator?: Estimator): Solution[] {
    return this.byRow(inputs, estimator).map((score, k) => {
      const [a, b] = [score.a, score.b].map((side) => weightedMean(side, this.sample.weights));
      this.requirePositive(k, [a, b], "these rows");
      const { unidentified } = this.estimands[k];
      if (unidentified && Math.abs(a) < LEAST_DENOMINATOR) throw unidentified();
      return solveScore(this.sample, score);
    });
  }

  /**
   * The Riesz representer of b − θa at the estimate, over the mean of a: the observed outcome
   * contributes 1 to it, and an arm mean 1(A = a)/π. Arm means in a are either the outcome's, for a
   * ratio, or another variable's in the same contrast as b has, for an instrument.
   */
  representation(
    k: number,
    inputs: ArmInputs[],
    outcome: Variable,
    residual: Float64Array,
    estimate = 0,
  ): Representation | undefined {
    const { a, b } = this.forms[k];
    const count = this.armMeans.length;
    const { size, weights } = this.sample;
    const below = [...inputs.keys()].filter((j) => a[j + 1] !== 0);
    const slope =
      a[0] +
      sum(below.map((j) => a[j + 1] * weightedMean(armScore(inputs[j], "doublyRobust"), weights))) +
      sum(this.variables.map(({ values }, j) => a[count + 1 + j] * weightedMean(values, weights)));
    const observed = this.variables.includes(outcome)
      ? b[count + 1 + this.variables.indexOf(outcome)] / slope
      : 0;
    const riesz = filled(size, observed);
    const applied = new Float64Array(size);
    for (const [j, { inArm, propensity }] of inputs.entries()) {
      if (this.armMeans[j].variable !== outcome) continue;
      const coefficient = (b[j + 1] - estimate * a[j + 1]) / slope;
      for (let i = 0; i < size && coefficient !== 0; i++) {
        if (inArm[i]) riesz[i] += coefficient / propensity[i];
        applied[i] += coefficient * (observed + coefficient / propensity[i]);
      }
    }
    const rieszScore = tabulate(
      size,
      (i) => 2 * (applied[i] + observed * riesz[i]) - riesz[i] * riesz[i],
    );
    if (!Number.isFinite(sum(rieszScore))) return undefined;
    if (below.length === 0) return { residual, riesz, rieszScore };

    const overArms = (value: (input: ArmInputs, j: number, i: number) => number) =>
      tabulate(size, (i) =>
        sum(below.map((j) => (inputs[j].inArm[i] ? value(inputs[j], j, i) : 0))),
      );
    if (this.armMeans[below[0]].variable === outcome) {
      const rieszSlope = overArms(({ propensity }, j, i) => -a[j + 1] / slope / propensity[i]);
      return { residual, riesz, rieszScore, rieszSlope };
    }
    const residualSlope = overArms((input, _, i) => input.outcomeFit[i] - input.outcome[i]);
    return {
      residual: combine([residual, residualSlope], [1, estimate]),
      riesz,
      rieszScore,
      residualSlope,
    };
  }

  private requirePositive(k: number, means: number[], where: string): void {
    if (!this.estimands[k].scale || means.every((mean) => mean > 0)) return;
    const message = `A ratio needs positive arm means, and in ${where} one is ${means.find((mean) => mean <= 0)}. Use contrast: "difference".`;
    throw new InputError("non-positive-mean", message, { option: "contrast" });
  }

  private evaluate(moments: Float64Array[]): Score[] {
    const columns = [filled(moments[0].length, 1), ...moments];
    return this.forms.map(({ a, b }) => ({ a: combine(columns, a), b: combine(columns, b) }));
  }
}
