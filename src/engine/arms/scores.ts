// Effects that are ratios of linear combinations of arm means and plain means. A method states
// its score in those terms. Read row by row, the score gives the estimate and its influence
// values; read on each draw's means, it gives the bootstrap.

import { InputError } from "../../base/errors.js";
import { combine, sum, tabulate } from "../../base/vectors.js";
import type { Sample } from "../../data/sample.js";
import { type Arm, armName, type Variable } from "../../data/variables.js";
import { type LinearScore, type Solution, solveScore } from "../inference.js";
import type { Role } from "../options.js";
import type { ArmInputs, CalibrationSettings } from "../resampling.js";

/** The mean that a variable would have if every row were in the arm. */
export interface ArmMean {
  role: Role;
  variable: Variable;
  arm: Arm;
}

/** An arm mean, or a variable that stands for its own mean. */
export type Moment = ArmMean | Variable;

export interface Estimand {
  term: string;
  /** Must be linear in the moments. */
  score(value: (moment: Moment) => number): LinearScore<number>;
}

export function armMean(role: Role, variable: Variable, arm: Arm): ArmMean {
  return { role, variable, arm };
}

type Estimator = CalibrationSettings["estimator"];

/** Each row's contribution to an arm mean: μ + 1(A = a)(Y − μ)/π, or one half of that. */
export function armScore(inputs: ArmInputs, estimator: Estimator): Float64Array {
  const { inArm, outcome, outcomeFit, propensity } = inputs;
  if (estimator === "plugIn") return outcomeFit;
  return tabulate(inArm.length, (i) => {
    const fit = estimator === "weighting" ? 0 : outcomeFit[i];
    return inArm[i] ? fit + (outcome[i] - fit) / propensity[i] : fit;
  });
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

  solve(inputs: ArmInputs[], estimator: Estimator = "doublyRobust"): Solution[] {
    const columns = inputs.map((own, k) => {
      const scores = armScore(own, estimator);
      if (Number.isFinite(sum(scores))) return scores;
      const message = `A row with ${armName(this.armMeans[k].arm)} has a propensity of 0, so its weight is infinite. Set trim above 0.`;
      throw new InputError("zero-propensity", message);
    });
    const scores = this.evaluate([...columns, ...this.variables.map(({ values }) => values)]);
    return scores.map((score) => solveScore(this.sample, score));
  }

  /** Each estimand's draws, from the means of `statistics` draw by draw. */
  solveDraws(means: Float64Array): Float64Array[] {
    const width = this.armMeans.length + this.variables.length;
    const draws = means.length / width;
    const columns = Array.from({ length: width }, (_, k) =>
      tabulate(draws, (draw) => means[draw * width + k]),
    );
    return this.evaluate(columns).map(({ a, b }) => tabulate(draws, (draw) => b[draw] / a[draw]));
  }

  private evaluate(moments: Float64Array[]): LinearScore<Float64Array>[] {
    const columns = [new Float64Array(moments[0].length).fill(1), ...moments];
    return this.forms.map(({ a, b }) => ({ a: combine(columns, a), b: combine(columns, b) }));
  }
}
