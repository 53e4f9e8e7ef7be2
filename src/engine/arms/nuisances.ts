import { combine, filled, product, tabulate, weightedMean } from "../../base/vectors.js";
import { type Arm, armName } from "../../data/variables.js";
import type { Nuisance } from "../crossfit.js";
import type { Role } from "../options.js";
import type { ArmInputs } from "../resampling.js";
import type { RowColumns } from "../result.js";
import type { Repeat, Study } from "../study.js";
import type { ArmMean } from "./scores.js";

/** The regressions that some arm means need: one each within its arm, and the propensities. */
export class ArmNuisances {
  readonly regressions: Nuisance[];
  /** With two arms, only the treated arm's; with more, each arm's against the rest. */
  readonly propensities: Nuisance[];

  constructor(
    private readonly study: Study,
    assignment: Role,
    private readonly arms: Arm[],
    private readonly means: ArmMean[],
  ) {
    this.regressions = means.map(({ role, variable, arm }) => ({
      ...study.regress(role, variable, arm),
      isOnlyOne: means.filter((other) => other.role === role).length === 1,
    }));
    this.propensities = (arms.length === 2 ? arms.slice(1) : arms).map((arm) => ({
      ...study.regress(assignment, { name: armName(arm), values: arm.values }),
      arm: arm.level,
      isOnlyOne: arms.length === 2,
    }));
  }

  get all(): Nuisance[] {
    return [...this.regressions, ...this.propensities];
  }

  /** The cross-fitted inputs of each arm mean. */
  learned(repeat: Repeat): ArmInputs[] {
    const propensities = this.chances(repeat);
    return this.means.map(({ variable, arm }, k) => ({
      inArm: arm.values,
      outcome: variable.values,
      outcomeFit: repeat.predictions(this.regressions[k]),
      propensity: propensities[arm.position],
    }));
  }

  /** Inputs that ignore the covariates, and so give the raw arm means. */
  unadjusted(): ArmInputs[] {
    const { weights, size } = this.study.sample;
    return this.means.map(({ variable, arm }) => ({
      inArm: arm.values,
      outcome: variable.values,
      outcomeFit: filled(size, weightedMean(variable.values, product(weights, arm.values))),
      propensity: filled(size, weightedMean(arm.values, weights)),
    }));
  }

  /** "outcome:1", "propensity:1" and so on, each after `prefix`. */
  columns(inputs: ArmInputs[], prefix = ""): RowColumns {
    const named = (kind: string, { arm }: ArmMean) => `${prefix}${kind}:${arm.level}`;
    return Object.fromEntries([
      ...this.means.map((mean, k) => [named(mean.role, mean), inputs[k].outcomeFit]),
      ...this.means.map((mean, k) => [named("propensity", mean), inputs[k].propensity]),
    ]);
  }

  private chances(repeat: Repeat): Float64Array[] {
    const learned = this.propensities.map((nuisance) => repeat.predictions(nuisance));
    const { size } = this.study.sample;
    if (this.arms.length === 2) return [tabulate(size, (i) => 1 - learned[0][i]), learned[0]];
    if (this.propensities[0].learner.type === "precomputed") return learned;
    const total = combine(learned, filled(learned.length, 1));
    return learned.map((own) =>
      tabulate(size, (i) => (total[i] > 0 ? own[i] / total[i] : 1 / learned.length)),
    );
  }
}
