import { combine, filled, product, sum, tabulate, weightedMean } from "../../base/vectors.js";
import { type Arm, armName, type Variable } from "../../data/variables.js";
import { matchedToFolds } from "../../engine/crossfit/large-clusters.js";
import type { Nuisance } from "../../engine/crossfit/nuisance.js";
import type { Role } from "../../engine/learner-roles.js";
import type { Repeat } from "../../engine/repeat.js";
import type { RowColumns } from "../../engine/result.js";
import type { Study } from "../../engine/study.js";
import type { ArmInputs } from "../../stats/resampling.js";
import type { ArmMean } from "./scores.js";

/** Each arm's chance: with two, from the treated arm's; with more, from each against the rest. */
export class PropensityModel {
  readonly nuisances: Nuisance[];
  /** False when rows with no outcome belong to no arm. */
  readonly coversAllRows: boolean;

  constructor(
    private readonly study: Study,
    assignment: Role,
    private readonly arms: Arm[],
  ) {
    this.coversAllRows = sum(arms.map(({ rows }) => rows)) === study.sample.size;
    const isPair = arms.length === 2 && this.coversAllRows;
    this.nuisances = arms.slice(Number(isPair)).map((arm) => ({
      ...study.regress(assignment, { name: armName(arm), values: arm.values }),
      bounded: true,
      arm: arm.level,
      isOnlyOne: isPair,
    }));
  }

  /** By arm. */
  chances(repeat: Repeat): Float64Array[] {
    const learned = this.nuisances.map((nuisance) => repeat.predictions(nuisance));
    const size = learned[0].length;
    const isGiven = this.nuisances[0].learner.type === "precomputed";
    if (learned.length < this.arms.length) {
      const treated = isGiven
        ? learned[0]
        : matchedToFolds(this.study.sample, repeat.folds, learned[0], this.arms[1].values);
      return [tabulate(size, (i) => 1 - treated[i]), treated];
    }
    if (!this.coversAllRows || isGiven) return learned;
    const total = combine(learned, filled(learned.length, 1));
    return learned.map((values) =>
      tabulate(size, (i) => (total[i] > 0 ? values[i] / total[i] : 1 / learned.length)),
    );
  }
}

/** The regressions that some arm means need, and the outcome's in every arm, for its residuals. */
export class ArmNuisances {
  readonly regressions: Nuisance[];
  readonly propensity: PropensityModel;
  private readonly outcomeByArm: Nuisance[];

  constructor(
    private readonly study: Study,
    private readonly model: { outcome: Variable; assignment: Role; arms: Arm[] },
    private readonly means: ArmMean[],
  ) {
    const { outcome, assignment, arms } = model;
    this.outcomeByArm = arms.map((arm) => study.regressWithin(arm, "outcome", outcome));
    this.regressions = means.map(({ role, variable, arm }) =>
      variable === outcome
        ? this.outcomeByArm[arm.position]
        : study.regressWithin(arm, role, variable),
    );
    this.propensity = new PropensityModel(study, assignment, arms);
  }

  /** In an order that lets ate, att and atu reuse each other's fits. */
  get all(): Nuisance[] {
    return [...new Set([...this.outcomeByArm, ...this.regressions, ...this.propensity.nuisances])];
  }

  /** The cross-fitted inputs of each arm mean. */
  learned(repeat: Repeat): ArmInputs[] {
    const chances = this.propensity.chances(repeat);
    return this.means.map(({ variable, arm }, k) => ({
      inArm: arm.values,
      outcome: variable.values,
      outcomeFit: repeat.predictions(this.regressions[k]),
      propensity: chances[arm.position],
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

  /** The outcome less its prediction in the row's own arm, or 0 where it is missing. */
  residual(repeat: Repeat): Float64Array {
    const { outcome, arms } = this.model;
    const columns = arms.map(({ values }, k) =>
      product(values, combine([outcome.values, repeat.predictions(this.outcomeByArm[k])], [1, -1])),
    );
    return combine(columns, filled(columns.length, 1));
  }

  /** "outcome:1", "propensity:1" and so on, as they were learned. */
  columns(repeat: Repeat): RowColumns {
    const chances = this.propensity.chances(repeat);
    const regressions = [...new Set([...this.outcomeByArm, ...this.regressions])];
    return Object.fromEntries([
      ...regressions.map((regression) => [
        `${regression.role}:${regression.arm}`,
        repeat.predictions(regression),
      ]),
      ...this.model.arms.map(({ level }, k) => [`propensity:${level}`, chances[k]]),
    ]);
  }

  calibratedColumns(inputs: ArmInputs[]): RowColumns {
    return Object.fromEntries(
      this.means.flatMap(({ role, arm }, k) => [
        [`calibrated:${role}:${arm.level}`, inputs[k].outcomeFit],
        [`calibrated:propensity:${arm.level}`, inputs[k].propensity],
      ]),
    );
  }
}
