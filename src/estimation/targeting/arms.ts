// The initial fits of a two-valued treatment, ready to be targeted.

import { InputError } from "../../base/errors.js";
import { clip, product } from "../../base/vectors.js";
import type { Sampling } from "../../data/clusters.js";
import { type Arm, armName } from "../../data/variables.js";
import { matchedToFolds } from "../../engine/crossfit/large-clusters.js";
import type { Nuisance } from "../../engine/crossfit/nuisance.js";
import type { Term } from "../../engine/findings.js";
import type { Repeat } from "../../engine/repeat.js";
import type { RowColumns } from "../../engine/result.js";
import type { Study } from "../../engine/study.js";
import type { Assignment } from "../arms/assignment.js";
import { type Parameter, type Targeted, target } from "./engine.js";
import { Fluctuation } from "./fluctuation.js";
import { settingsOf, type TargetedOptions, type Usual } from "./options.js";
import { type Initial, layersOf } from "./parameters.js";
import { Scale } from "./scale.js";

export class ArmTargeting {
  readonly scale: Scale;
  readonly regressions: Nuisance[];
  private readonly propensity: Nuisance;
  /** By arm, the chance of having an outcome, if some are missing. */
  private readonly observation: Nuisance[];
  private readonly mask?: Float64Array;

  private constructor(
    readonly study: Study<TargetedOptions>,
    readonly assignment: Assignment,
    readonly core: Fluctuation,
    adapt: (nuisance: Nuisance) => Nuisance,
  ) {
    const { outcome, arms, observed } = assignment;
    this.scale = new Scale(study.sample, outcome, study.options.bounds);
    this.regressions = observed.map((arm) => adapt(study.regressWithin(arm, "outcome", outcome)));
    this.propensity = adapt(assignment.nuisances[0]);
    const mask = observed[0].values.map((value, i) => value + observed[1].values[i]);
    this.mask = mask.includes(0) ? mask : undefined;
    this.observation = (this.mask ? arms : []).map((arm) => ({
      ...study.regressWithin(arm, "observation", {
        name: `${outcome.name} is observed`,
        values: mask,
      }),
    }));
  }

  /** `adapt` may change each nuisance, as by giving it other features. */
  static async of(
    study: Study<TargetedOptions>,
    assignment: Assignment,
    adapt = (nuisance: Nuisance) => nuisance,
  ): Promise<ArmTargeting> {
    return new ArmTargeting(study, assignment, await Fluctuation.in(study.runner), adapt);
  }

  get nuisances(): Nuisance[] {
    return [...this.regressions, this.propensity, ...this.observation];
  }

  /** Each arm's outcome as it was learned. */
  learned(repeat: Repeat): Float64Array[] {
    return this.regressions.map((regression) => repeat.predictions(regression));
  }

  /** The chance of treatment, untrimmed. */
  score(repeat: Repeat): Float64Array {
    const learned = repeat.predictions(this.propensity);
    if (this.propensity.learner.type === "precomputed") return learned;
    return matchedToFolds(this.study.sample, repeat.folds, learned, this.assignment.arms[1].values);
  }

  initial(repeat: Repeat, sampling: Sampling): Initial {
    const seen = this.observation.map((nuisance) => repeat.predictions(nuisance));
    return this.initialFrom(sampling, this.learned(repeat), this.score(repeat), seen);
  }

  /** From each arm's predicted outcome, the chance of treatment, and each arm's chance of an outcome. */
  initialFrom(
    sampling: Sampling,
    byArm: Float64Array[],
    score: Float64Array,
    observation: Float64Array[] = [],
  ): Initial {
    const { trim, fluctuation } = this.study.options;
    const { outcome, arms } = this.assignment;
    const treated = arms[1].values;
    const chance = clip(score, trim, 1 - trim);
    const chances = [chance.map((value) => 1 - value), chance];
    const seen = observation.map((values) => clip(values, trim, 1));
    for (const [k, arm] of this.assignment.observed.entries())
      requirePositive(arm, seen[k] ? product(chances[k], seen[k]) : chances[k]);
    const fit = this.scale.fit(
      fluctuation,
      outcome.values,
      layersOf({ treated }, byArm),
      this.mask,
    );
    return { sampling, treated, outcome: fit, chances, ...(this.mask && { seen }) };
  }

  /** Each arm's outcome before and after targeting, for a result's rows. */
  columns(learned: Float64Array[], { fits: [[, ...byArm]] }: Targeted): RowColumns {
    const { assignment, scale } = this;
    return {
      ...assignment.byArm("outcome", learned),
      ...assignment.byArm(
        "targeted",
        byArm.map((values) => scale.restore(values)),
      ),
    };
  }

  run(initial: Initial, parameter: Parameter, usual: Usual, fits = [initial.outcome]): Targeted {
    const settings = settingsOf(this.study.options, usual, initial.treated.length);
    return target(this.core, initial.sampling, fits, parameter, settings);
  }

  /** The terms of the arms' means, the control first. */
  get meanTerms(): Term[] {
    return this.assignment.arms.map(({ level }) => ({
      term: `mean: ${level}`,
      range: this.scale.range,
    }));
  }
}

export function requirePositive(arm: Arm, chances: Float64Array): void {
  if (!chances.includes(0)) return;
  const message = `Some row has zero probability of ${armName(arm)}, so its weight there is infinite. Set trim above 0.`;
  throw new InputError("zero-propensity", message, { option: "trim" });
}
