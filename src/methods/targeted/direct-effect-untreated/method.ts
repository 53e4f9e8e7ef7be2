import { InputError, show } from "../../../base/errors.js";
import {
  anyNumber,
  choice,
  column,
  columns,
  defaulted,
  type OptionsOf,
  oneOrMore,
  optional,
  type Resolved,
  required,
} from "../../../base/options.js";
import {
  centred,
  combine,
  filled,
  product,
  standardDeviation,
  weightedMean,
} from "../../../base/vectors.js";
import { fold } from "../../../data/names.js";
import { selectSources } from "../../../data/selection.js";
import { estimatesOf, type Findings } from "../../../engine/findings.js";
import { defineMethod, type Estimator, type ResultOf, runMethod } from "../../../engine/method.js";
import type { Repeat } from "../../../engine/repeat.js";
import type { Study } from "../../../engine/study.js";
import { ArmTargeting } from "../../../estimation/targeting/arms.js";
import { derive, type Layers } from "../../../estimation/targeting/engine.js";
import { comparing, estimateTargeted } from "../../../estimation/targeting/findings.js";
import { refitDrawsOption, targetedOptions } from "../../../estimation/targeting/options.js";
import {
  effectAmong,
  type Initial,
  inverseWeights,
} from "../../../estimation/targeting/parameters.js";
import { insideUnit } from "../../../estimation/targeting/scale.js";
import { membersOf } from "../../../learners/specs.js";
import type { LearnerSpec } from "../../../learners/types.js";
import type { Solution } from "../../../stats/inference.js";
import { LENDLE, targetArms } from "../shared/common.js";
import type { DirectEffectUntreatedDiagnostics } from "./result.js";
import { status } from "./status.js";
import { withRegressionError } from "./variance.js";

const directOptions = {
  ...targetedOptions,
  mediators: required(
    columns,
    "Mediators: columns that treatment may change, and that may in turn change the outcome.",
  ),
  among: defaulted(
    choice("untreated", "treated"),
    "untreated",
    "Whose mediators are held fixed, and whom the effects are about.",
  ),
  deviation: optional(
    column,
    "For sensitivity: a column, or the treatment, along which the outcome's regression may be confounded.",
  ),
  deviationForm: optional(
    choice("logistic", "linear"),
    "The scale of that deviation; by default logistic.",
  ),
  deviationSizes: optional(
    oneOrMore(anyNumber),
    "Its sizes, for each standard deviation of the column. By default 21 from −1 to 1.",
  ),
  draws: refitDrawsOption,
};

type DirectStudy = Study<Resolved<typeof directOptions>>;

export const directEffectUntreatedMethod = defineMethod({
  name: "directEffectUntreated",
  family: "targeted",
  status,
  summary: "Mediation: the natural direct effect among the untreated, by TMLE.",
  citation: LENDLE,
  options: directOptions,
  roles: { mediators: "needed" },
  async estimate(study): Promise<Findings<DirectEffectUntreatedDiagnostics>> {
    const { options, features } = study;
    const { covariates } = options;
    const arm = Number(options.among === "treated");
    if ([options.learner, ...Object.values(options.learners ?? {})].some(isPrecomputed)) {
      const message =
        "The direct and the total effect need different fits, and even in a trial the propensity given the mediators is unknown. Do not use precomputed.";
      throw new InputError("bad-learner", message, { option: ["learner", "learners"] });
    }
    const direct = await targetArms(
      study,
      "Treatment moves the mediators so far that the arms have little in common. Use fewer mediators.",
    );
    const { assignment, scale } = direct;
    const baseline = selectSources(features, covariates);
    const total = await ArmTargeting.of(study, assignment, (nuisance) => ({
      ...nuisance,
      name: `${nuisance.name}, without the mediators`,
      features: baseline,
      learner: withColumnsAmong(nuisance.learner, covariates),
    }));
    const deviation = readDeviation(study, direct, arm);

    const findings = await estimateTargeted(study, {
      assignment,
      nuisances: [...direct.nuisances, ...total.nuisances],
      terms: ["direct", "indirect", "total"].map((kind) => ({ term: `${kind} effect` })),
      solve(repeat: Repeat, sampling) {
        // Each is the effect among one arm: given the mediators as well, and given the covariates alone.
        const [near, whole] = [direct, total].map((targeting) => {
          const initial = targeting.initial(repeat, sampling);
          const { fits, parameter } = effectAmong(initial, arm, true);
          const targeted = targeting.run(initial, parameter, { submodel: "local" }, fits);
          const solutions = [withRegressionError(targeting, initial, targeted, arm)];
          return { initial, ...targeted, solutions };
        });
        const both = [near, whole].map(({ solutions }) => scale.difference(solutions[0]));
        const indirect = derive(sampling, both, both[1].estimate - both[0].estimate, [-1, 1]);
        const others = {
          "plug-in": plugInAmong(near.initial, arm),
          weighting: weightingAmong(near.initial, arm),
        };
        return {
          solutions: [
            both[0],
            indirect,
            both[1],
            ...(deviation?.apply(near.initial, near.fits[0], both[0]) ?? []),
          ],
          targeted: { "the direct effect": near, "the total effect": whole },
          comparators: comparing(others, scale.width),
          columns: direct.columns(direct.learned(repeat), near),
        };
      },
    });
    if (!deviation) return findings;

    const terms = deviation.sizes.map(() => ({ term: "direct effect" }));
    const estimates = estimatesOf(
      study,
      terms,
      findings.solved.map(({ solutions }) => solutions.slice(3)),
    );
    const deviations = estimates.map((estimate, k) => ({
      size: deviation.sizes[k],
      ...(options.draws ? estimate : { estimate: estimate.estimate }),
    }));
    return { ...findings, diagnostics: { ...findings.diagnostics, deviations } };
  },
});

const isPrecomputed = (learner?: LearnerSpec) =>
  learner !== undefined && membersOf(learner).some(({ type }) => type === "precomputed");

/** A learner that names its columns keeps those of them that the total effect may see. */
function withColumnsAmong(learner: LearnerSpec, covariates: string[]): LearnerSpec {
  if (learner.type === "stack")
    return {
      ...learner,
      learners: learner.learners.map(
        (learner) => withColumnsAmong(learner, covariates) as typeof learner,
      ),
    };
  const named =
    "columns" in learner && Array.isArray(learner.columns) ? learner.columns : undefined;
  return named
    ? ({ ...learner, columns: named.filter((name) => covariates.includes(name)) } as LearnerSpec)
    : learner;
}

function weightsAmong({ sampling, treated }: Initial, arm: number): Float64Array {
  return sampling.weights.map((weight, i) => (treated[i] === arm ? weight : 0));
}

function plugInAmong(initial: Initial, arm: number): number {
  return weightedMean(combine(initial.outcome.layers, [0, -1, 1]), weightsAmong(initial, arm));
}

/** The paper's comparator, whose odds weights are not normalised. */
function weightingAmong(initial: Initial, arm: number): number {
  const { sampling, treated, outcome, chances } = initial;
  const signed = product(inverseWeights(initial)[0], chances[arm]).map(
    (value, i) => (2 * treated[i] - 1) * value * outcome.observed[i],
  );
  return (
    weightedMean(signed, sampling.weights) /
    weightedMean(
      treated.map((value) => Number(value === arm)),
      sampling.weights,
    )
  );
}

/** The direct effect if the regression that matters is the fitted one plus α·r(a, z, w). */
function readDeviation(
  { sample, options }: DirectStudy,
  { core, scale }: ArmTargeting,
  arm: number,
) {
  const { deviation: name, deviationForm = "logistic", deviationSizes } = options;
  if (name === undefined) {
    if (options.deviationForm === undefined && deviationSizes === undefined) return undefined;
    throw new InputError(
      "unused-option",
      'deviationForm and deviationSizes need a column in "deviation". Name one, or remove them.',
      { option: "deviation" },
    );
  }
  const isTreatment = fold(name) === fold(options.treatment);
  if (!isTreatment && deviationForm === "linear") {
    sample.warn(
      "unused-option",
      `A linear deviation along ${show(name)} is the same in both arms, so it cancels. Use the logistic form, or the treatment.`,
    );
  }
  const values = isTreatment ? undefined : sample.numbersOrDates(name, "Deviation column");
  const spread = (values && standardDeviation(values)) || 1;
  const byArm = [0, 1].map((entry) =>
    values ? centred(values).map((value) => value / spread) : filled(sample.size, entry),
  );
  const sizes = [deviationSizes ?? Array.from({ length: 21 }, (_, k) => (k - 10) / 10)].flat();
  const apply = (initial: Initial, [, ...fits]: Layers, direct: Solution) => {
    const effectAt = (size: number) => {
      const moved = fits.map((fit, value) =>
        deviationForm === "linear"
          ? combine([fit, byArm[value]], [1, size / scale.width])
          : core.means(
              "binomial",
              combine([core.link("binomial", insideUnit(fit)), byArm[value]], [1, size]),
            ),
      );
      return scale.width * weightedMean(combine(moved, [-1, 1]), weightsAmong(initial, arm));
    };
    const none = effectAt(0);
    return sizes.map((size) => ({
      ...direct,
      estimate: direct.estimate + (effectAt(size) - none),
    }));
  };
  return { sizes, apply };
}

export type DirectEffectUntreatedOptions = OptionsOf<typeof directOptions>;
export type DirectEffectUntreatedResult = ResultOf<typeof directEffectUntreatedMethod, "influence">;

/** E[Y(1, Z(0)) − Y(0, Z(0)) | untreated] for mediators Z, with the indirect and the total effect. */
export const directEffectUntreated: Estimator<
  DirectEffectUntreatedOptions,
  DirectEffectUntreatedResult
> = (data, options) => runMethod(directEffectUntreatedMethod, data, options);
